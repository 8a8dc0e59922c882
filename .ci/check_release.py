"""Fails if a release's names or its example plugin are broken: `python .ci/check_release.py COMMIT`.

A name is promised if the release has it in an `__all__`, in its manual or in its examples. It must import
from the same path, and griffe must find no breaking change in it or in its public members.
"""

import ast
import os
import pkgutil
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import griffe

ROOT = Path(__file__).absolute().parents[1]
PACKAGES = {"rpi_hooks": "hooks", "rpi_engine": "engine", "rpi_plugin": "."}
_PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
_DOTTED = re.compile(rf"\b(?:{'|'.join(PACKAGES)})(?:\.\w+)+")
# A constant may gain entries, and what an instance starts with is no part of its interface.
_ALLOWED = {griffe.BreakageKind.ATTRIBUTE_CHANGED_VALUE}
_REGISTER_THE_PLUGIN = """
import rpi_example_plugin, rpi_plugin.registry as r
registry = r.Registry()
registry.register(rpi_example_plugin, "example")
found = [entry for kind in r.KINDS for entry in registry.entries(kind) if entry.package == "example"]
assert found and not registry.failures, registry.failures
"""


def load(root: Path) -> griffe.ModulesCollection:
    loader = griffe.GriffeLoader(
        search_paths=[root / folder for folder in PACKAGES.values()], allow_inspection=False
    )
    for package in PACKAGES:
        loader.load(package, try_relative_path=False)
    return loader.modules_collection


def exported(module: griffe.Module) -> Iterator[str]:
    if "__all__" in module.members:
        # A lazy package computes its `__all__`, and imports the same names for type checkers.
        names = module.exports or [name for name, path in module.imports.items() if path.startswith("rpi_")]
        yield from (f"{module.path}.{name}" for name in names)
    for member in module.members.values():
        if not member.is_alias and member.is_module:
            yield from exported(member)


def used(program: str) -> Iterator[str]:
    """What a program imports, and the attributes that it takes of those."""
    nodes, imported = list(ast.walk(ast.parse(program))), {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            imported |= {each.asname or each.name: prefix + each.name for each in node.names}
    yield from imported.values()
    for node in nodes:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id in imported:
            yield f"{imported[node.value.id]}.{node.attr}"


def promised(release: Path, modules: griffe.ModulesCollection) -> list[str]:
    names = {name for package in PACKAGES for name in exported(modules[package])}
    for page in [release / "README.md", *release.glob("docs/*.md")]:
        text = page.read_text("utf-8")
        names |= {*_DOTTED.findall(text), *used("".join(_PYTHON_BLOCK.findall(text)))}
    for example in release.glob("examples/**/*.py"):
        names |= set(used(example.read_text("utf-8")))
    return sorted(name for name in names if name.partition(".")[0] in PACKAGES and "._" not in name)


def alone(modules: griffe.ModulesCollection, name: str) -> griffe.Module:
    """A module whose only member is this name, so that griffe compares nothing else."""
    module, member = griffe.Module("promised", modules_collection=modules), modules[name]
    module.set_member("name", griffe.Alias("name", member.final_target if member.is_alias else member))
    module["name"].public = True
    return module


def breaks(name: str, old: griffe.ModulesCollection, new: griffe.ModulesCollection) -> Iterator[str]:
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError) as error:
        yield f"{name}: it does not import: {error}"
        return
    try:
        if not (old[name].is_class or old[name].is_function):
            return
    except (KeyError, griffe.AliasResolutionError):
        return  # griffe does not see a constant that is assigned in a tuple, and importing it is enough
    try:
        today = alone(new, name)
    except (KeyError, griffe.AliasResolutionError):
        yield f"{name}: griffe cannot see it. Import it under TYPE_CHECKING where it loads on first use."
        return
    for breakage in griffe.find_breaking_changes(alone(old, name), today):
        if breakage.kind not in _ALLOWED:
            parts = [getattr(value, "name", None) for value in (breakage.old_value, breakage.new_value)]
            part = next(filter(None, parts), "")
            yield f"{name}: {breakage.kind.value}: {breakage.obj.name} {part}"


def example_plugin_works(release: Path) -> bool:
    """Its own tests pass, and the registry takes all of it."""
    folder = release / "examples" / "plugin"
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    commands = (["-m", "pytest", "-q", "tests"], ["-c", _REGISTER_THE_PLUGIN])
    environment = os.environ | {"PYTHONPATH": path}
    return not any(
        subprocess.run([sys.executable, *command], cwd=folder, env=environment).returncode
        for command in commands
    )


def main(commit: str) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        release = Path(scratch)
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x", "-C", scratch], input=archive.stdout, check=True)
        old, new = load(release), load(ROOT)
        names = promised(release, old)
        faults = [fault for name in names for fault in breaks(name, old, new)]
        print(*faults, f"{len(names)} names of {commit} checked: {len(faults)} breaks.", sep="\n", flush=True)
        return 0 if example_plugin_works(release) and not faults else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
