"""Runs the manual's commands, Python snippets and gallery scripts, and can redraw its pictures from them.

Each page starts in a folder of its own that holds the demo field's files, with its result in `out`. A block
is skipped if the line before it is `<!-- not run: why -->`. Benchmarks are left to `benchmarks/run_all.py`.
"""

import argparse
import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PIL import Image

DOCS = Path(__file__).absolute().parent
ILLUSTRATED = [DOCS / "tutorial.md", *sorted(DOCS.glob("gallery/*.md"))]
_BLOCK = re.compile(r"(<!-- not run: [^\n]* -->\n)?^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_SCRIPT = re.compile(r"^The script: \[[^\]]+\]\(([^)]+\.py)\)$", re.MULTILINE)
_PICTURE = re.compile(r"images/([\w-]+\.png)\)")
_INPUT = re.compile(r'"([\w-]+\.(?:sgy|las|csv|gempy))"')
_ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "MPLBACKEND": "agg",
    "PYVISTA_OFF_SCREEN": "true",
}


class Snippets(NamedTuple):
    page: str
    commands: list[str]
    program: str  # the page's Python blocks and scripts, as one
    pictures: list[str]

    @property
    def statements(self) -> set[str]:
        """Its commands and statements, without their comments and layout."""
        commands = {shlex.join(shlex.split(line, comments=True)) for line in self.commands}
        return commands | set(map(ast.dump, ast.parse(self.program).body))


def snippets(page: str, text: str, folder: Path = DOCS) -> Snippets:
    blocks = [(kind, code) for skipped, kind, code in _BLOCK.findall(text) if not skipped]
    blocks += [("python", (folder / script).read_text("utf-8")) for script in _SCRIPT.findall(text)]
    shell, program = ("".join(code for kind, code in blocks if kind == name) for name in ("sh", "python"))
    commands = [line for line in shell.splitlines() if not line.startswith("python benchmarks/")]
    return Snippets(page, commands, program, _PICTURE.findall(text))


def released(commit: str, today: list[Snippets]) -> Iterator[Snippets]:
    """That commit's snippets, but for those that today's pages run too."""

    def git(*arguments: str) -> str:
        return subprocess.check_output(["git", *arguments], cwd=DOCS, encoding="utf-8")

    def is_run_today(commands: list[str], program: str) -> bool:
        return any(Snippets("", commands, program, []).statements <= page.statements for page in today)

    for name in git("ls-tree", "--name-only", commit).splitlines():
        if name.endswith(".md"):
            old = snippets(f"{name} of {commit}", git("show", f"{commit}:./{name}"))
            commands = [line for line in old.commands if not is_run_today([line], "")]
            yield Snippets(old.page, commands, "" if is_run_today([], old.program) else old.program, [])


def keep_picture(drawn: Path) -> None:
    """With a palette of 256 colours, which makes the file a third of the size."""
    with Image.open(drawn) as picture:
        small = picture.convert("RGB").quantize(dither=Image.Dither.NONE)
    small.save(DOCS / "images" / drawn.name, optimize=True)


def share_inputs(study: Path, field: Path) -> None:
    """Point a page's study at the demo's own files, so that the pages reuse each other's steps."""
    text = _INPUT.sub(lambda name: json.dumps(str(field / name[1])), study.read_text("utf-8"))
    study.write_text(text, "utf-8")


def run_page(page: Snippets, demo: Path, redraw: bool) -> str:
    """What went wrong, if anything. The commands run first, and then the program."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(demo / "field", Path(scratch, "field"))
        shutil.copytree(demo, folder / "out", ignore=shutil.ignore_patterns("field"))
        shutil.copytree(DOCS.parent / "examples", folder / "examples")
        share_inputs(folder / "study.toml", demo.absolute() / "field")
        (folder / "snippets.py").write_text(page.program, "utf-8")
        script = "\n".join([*page.commands, shlex.join(["python", str(folder / "snippets.py")])])
        done = subprocess.run(
            ["bash", "-exc", script], cwd=folder, env=_ENVIRONMENT, capture_output=True, text=True
        )
        for drawn in folder.rglob("*.png"):
            if redraw and drawn.name in page.pictures:
                keep_picture(drawn)
    print(f"{page.page}: {'failed' if done.returncode else 'ok'}", flush=True)
    return f"\n{page.page}\n{done.stderr[-2500:]}" if done.returncode else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path)
    parser.add_argument("--release", metavar="COMMIT", help="also run this commit's manual on today's code")
    parser.add_argument("--redraw", action="store_true", help="redraw the tutorial's and gallery's pictures")
    parser.add_argument("--demo", type=Path, metavar="FOLDER", help="reuse what `rpi demo` wrote there")
    arguments = parser.parse_args()
    others = [] if arguments.redraw else sorted(set(DOCS.glob("*.md")) - set(ILLUSTRATED))
    paths = arguments.pages or [*ILLUSTRATED, *others]
    pages = [snippets(path.name, path.read_text("utf-8"), path.parent) for path in paths]
    pages += list(released(arguments.release, pages)) if arguments.release else []
    pages = [page for page in pages if page.commands or page.program]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        _ENVIRONMENT.setdefault("RPI_CACHE_DIR", str(Path(scratch, "cache")))
        demo = arguments.demo or Path(scratch, "demo")
        if arguments.demo is None:
            subprocess.run(["rpi", "demo", "-o", demo], env=_ENVIRONMENT, check=True)
        run = partial(run_page, demo=demo, redraw=arguments.redraw)
        failures = "".join(pool.map(run, pages))
    print(failures)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
