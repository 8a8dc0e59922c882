"""Runs the manual's commands and Python snippets: `python docs/run_snippets.py [--release COMMIT] [PAGE]...`.

Each page starts in a folder of its own that holds the demo field's files, with its result in `out`. A block
is skipped if the line before it is `<!-- not run: why -->`. Benchmarks are left to `benchmarks/run_all.py`.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).absolute().parent
_BLOCK = re.compile(r"(<!-- not run: [^\n]* -->\n)?^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "MPLBACKEND": "agg",
    "PYVISTA_OFF_SCREEN": "true",
}


class Snippets(NamedTuple):
    page: str
    commands: list[str]
    program: str  # the page's Python blocks, as one


def snippets(page: str, text: str) -> Snippets:
    blocks = [(kind, code) for skipped, kind, code in _BLOCK.findall(text) if not skipped]
    shell, program = ("".join(code for kind, code in blocks if kind == own) for own in ("sh", "python"))
    commands = [line for line in shell.splitlines() if not line.startswith("python benchmarks/")]
    return Snippets(page, commands, program)


def released(commit: str, today: list[Snippets]) -> Iterator[Snippets]:
    """That commit's snippets, but for those that today's pages run word for word."""

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=DOCS, encoding="utf-8")

    commands, programs = {line for page in today for line in page.commands}, {page.program for page in today}
    for name in git("ls-tree", "--name-only", commit).splitlines():
        if name.endswith(".md"):
            old = snippets(f"{name} of {commit}", git("show", f"{commit}:./{name}"))
            changed = [line for line in old.commands if line not in commands]
            yield Snippets(old.page, changed, "" if old.program in programs else old.program)


def run_page(page: Snippets, demo: Path) -> str:
    """What went wrong, if anything. The commands run first, and then the program."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(demo / "field", Path(scratch, "field"))
        shutil.copytree(demo, folder / "out", ignore=shutil.ignore_patterns("field"))
        shutil.copytree(DOCS.parent / "examples", folder / "examples")
        (folder / "snippets.py").write_text(page.program, "utf-8")
        script = "\n".join([*page.commands, "python snippets.py"])
        done = subprocess.run(
            ["bash", "-exc", script], cwd=folder, env=_ENVIRONMENT, capture_output=True, text=True
        )
    print(f"{page.page}: {'failed' if done.returncode else 'ok'}", flush=True)
    return f"\n{page.page}\n{done.stderr[-2500:]}" if done.returncode else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=sorted(DOCS.glob("*.md")))
    parser.add_argument("--release", metavar="COMMIT", help="also run this commit's manual on today's code")
    arguments = parser.parse_args()
    pages = [snippets(page.name, page.read_text("utf-8")) for page in arguments.pages]
    pages += list(released(arguments.release, pages)) if arguments.release else []
    pages = [page for page in pages if page.commands or page.program]
    with tempfile.TemporaryDirectory() as demo, ThreadPoolExecutor(2) as pool:
        subprocess.run(["rpi", "demo", "-o", demo], env=_ENVIRONMENT, check=True)
        failures = "".join(pool.map(partial(run_page, demo=Path(demo)), pages))
    print(failures)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
