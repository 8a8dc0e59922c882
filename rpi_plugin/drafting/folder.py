"""From the files in a folder to a study file."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from rpi_hooks import InputError
from rpi_plugin.drafting.draft import TODO, Draft
from rpi_plugin.drafting.facies import draft_facies
from rpi_plugin.drafting.grouping import Name, attach, group_logs, well_heads
from rpi_plugin.drafting.horizons import draft_horizons
from rpi_plugin.drafting.reservoir import first_look
from rpi_plugin.drafting.stacks import draft_stacks
from rpi_plugin.drafting.well_facts import read_wells
from rpi_plugin.drafting.wells import absent_curves, draft_well
from rpi_plugin.drafting.window import draft_window
from rpi_plugin.formats import identify
from rpi_plugin.formats.foreign import foreign_format
from rpi_plugin.formats.notes import counted
from rpi_plugin.formats.tables import first_bytes
from rpi_plugin.formats.well_dialects import unread_format
from rpi_plugin.results.staging import STORE
from rpi_plugin.workflow.review import GUESS

MOST_FILES = 2000
_LARGEST_LIST = 1_000_000  # bytes, of a list of well heads


def write_draft(folder: Path, path: Path) -> Draft:
    """Draft the study at `path`, which must not exist."""
    if not folder.is_dir():
        raise InputError("there is no such folder", "name the folder that holds the data", folder)
    if os.path.lexists(path):
        raise InputError(
            "this file exists, and may hold your edits", "remove it, or name another with -o", path
        )
    draft = Draft(path)
    files, heads = _sort_files(draft, folder)
    if not files["segy"] and not files["logs"]:
        raise InputError(
            "this holds neither SEG-Y nor well logs", "name the folder that holds the data", folder
        )

    draft.add("# Drafted by `rpi init`. docs/study.md lists every key. Paths are relative to this file.")
    draft.add(f"# Fill in each {TODO}. Check each {GUESS} and delete its mark, or runs will warn of it.")
    draft.add()
    geometry, stacks = draft_stacks(draft, files["segy"], files["wavelet"])
    found = group_logs(draft, files["logs"])
    for key in ("deviation", "checkshots", "tops"):
        attach(draft, found, key, files[key])
    for each in found:
        each.head = next((heads[alias] for alias in sorted(each.aliases) if alias in heads), {})
    wells = read_wells(found, geometry)
    ready = [well for well in wells if not well.lacks_something(geometry)]
    can_run = any(well.has_time and not absent_curves(well) for well in ready)
    rocks = first_look(ready if can_run else wells, geometry)
    horizons = draft_horizons(draft, files["horizon"], geometry)
    draft_facies(draft, rocks, draft_window(draft, horizons, rocks, geometry))
    draft.add()
    draft.add("[inversion]")
    draft.add('method = "learned"', "`rpi plugins` lists the others")
    draft.add("seed = 0")
    draft.add()
    draft.add("# Give a well blind = true to score it, and use it for nothing else.")
    if not any(well.has_time for well in wells):
        draft.add("#", todo="at least one well needs logs with a sonic.")
    for well in wells:
        is_waiting = can_run and well.lacks_something(geometry)
        if is_waiting:
            draft.add()
            draft.add("# The study runs without the next well. To use it, fill it in and uncomment it.")
        with draft.as_comment(is_waiting):
            draft_well(draft, well, geometry, is_spare=can_run)

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(draft.text)
    draft.contents = (
        f"{counted(stacks, 'stack')}, {counted(len(horizons), 'horizon')} and {counted(len(wells), 'well')}"
    )
    return draft


def _files_in(folder: Path) -> Iterator[Path]:
    """All but hidden files, spreadsheets' lock files, and results."""
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(
            name
            for name in folders
            if not name.startswith(".")
            and not name.endswith(".zarr")
            and not Path(parent, name, STORE).exists()
        )
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith((".", "~$")))


def _sort_files(draft: Draft, folder: Path) -> tuple[dict[str, list[Path]], dict[Name, dict[str, float]]]:
    """The files by kind, and the positions in any list of well heads."""
    paths = list(islice(_files_in(folder.absolute()), MOST_FILES + 1))
    if len(paths) > MOST_FILES:
        raise InputError(
            f"this holds over {MOST_FILES:,} files", "name the folder of one study's data", folder
        )
    files: dict[str, list[Path]] = defaultdict(list)
    heads: dict[Name, dict[str, float]] = {}
    for path in (path for path in paths if path.suffix != ".toml"):
        if not draft.relative(path).isprintable() or "\\" in draft.relative(path):
            draft.leave_out(path, "a study cannot spell its name. Rename it.")
        elif path.suffix == ".gempy":
            draft.leave_out(path, "a GemPy model. To follow it, name it as 'file' under [geo_model].")
        elif (kind := identify(path)) in (None, "horizon", "deviation") and (listed := _heads_in(path)):
            heads |= listed
        elif kind is None:
            draft.leave_out(path, _why_unknown(path))
        else:
            files[kind].append(path)
    return files, heads


def _why_unknown(path: Path) -> str:
    kind = foreign_format(path)
    with suppress(InputError):
        kind = kind or unread_format(first_bytes(path))
    return f"{kind}, a format that is not read." if kind else "not recognised."


def _heads_in(path: Path) -> dict[Name, dict[str, float]]:
    return well_heads(path) if path.is_file() and path.stat().st_size < _LARGEST_LIST else {}
