import re
import runpy
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]


def test_the_study_reference_is_that_of_the_schema():
    generated = runpy.run_path(str(ROOT / "docs" / "study_reference.py"))["reference"]()
    assert (ROOT / "docs" / "study.md").read_text("utf-8") == generated, "run python docs/study_reference.py"


def links_of(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    return {(page.parent / target).resolve() for target in targets}


def test_every_link_leads_somewhere():
    assert [(page.name, link) for page in PAGES for link in links_of(page) if not link.exists()] == []


def test_the_index_lists_every_page():
    """The pages of a part, such as `api-results.md` or `gallery/tie.md`, are listed by its first page."""
    docs = (ROOT / "docs").resolve()
    listed = links_of(docs / "index.md") | {docs / "index.md"}
    for part in listed & {docs / "api.md", docs / "gallery.md"}:
        listed |= {link for link in links_of(part) if link.is_relative_to(docs / part.stem)}
        listed |= {link for link in links_of(part) if link.stem.startswith(f"{part.stem}-")}
    assert sorted(set(docs.rglob("*.md")) - listed) == []


def test_every_benchmark_is_on_the_page_of_figures_and_is_run_with_the_others():
    folder = ROOT / "benchmarks"
    scripts = {path.name for path in folder.glob("*.py") if "__main__" in path.read_text("utf-8")}
    shown = re.findall(
        r"^python benchmarks/(\S+)", (ROOT / "docs" / "benchmarks.md").read_text("utf-8"), re.M
    )
    run = {line.split()[0] for line in runpy.run_path(str(folder / "run_all.py"))["BENCHMARKS"]}
    assert set(shown) == scripts == run | {"run_all.py"}


def test_help_loads_nothing_heavy():
    program = "import sys; from rpi_plugin.cli import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert not {"numpy", "scipy", "pandas", "numba", "vtkmodules", "gempy", "PySide6"} & set(loaded.split())
