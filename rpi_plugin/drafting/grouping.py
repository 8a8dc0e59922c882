"""Which logs, check shots, paths and positions belong to which well."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rpi_hooks import ELASTIC, PROPERTIES, InputError
from rpi_plugin.drafting.draft import Draft, words
from rpi_plugin.formats import Logs, read_logs
from rpi_plugin.formats.path_columns import NAMES
from rpi_plugin.formats.tables import any_table, wells_in
from rpi_plugin.formats.units import LENGTHS, known_unit
from rpi_plugin.formats.well_header import well_header
from rpi_plugin.formats.well_selection import row_wells
from rpi_plugin.study.files import LogFile

Name = tuple[str, ...]
# Words that say what a file holds, not whose it is.
_KINDS = """well wells no log logs las cpi comp composite raw edited final petro petrophysics elastic sonic
unknown none checkshot checkshots check shot shots cs td tdr timedepth dev deviation survey path trajectory
actual definitive wellpath welltrack track input output computed wlc tops picks markers vsp"""


def name_of(text: str) -> Name:
    return tuple(word for word in words(text) if word not in _KINDS.split())


@dataclass(frozen=True)
class Source:
    """A file, or one well's rows of it."""

    path: Path
    well: str | None = None
    stated_name: str = ""
    doubt: str = ""  # why it may not be this well's
    columns: tuple[tuple[str, int], ...] = ()  # guessed, for a file that does not name them

    @property
    def entry(self) -> dict[str, Any]:
        return {"file": self.path, "well": self.well, "columns": dict(self.columns)}


@dataclass
class FoundWell:
    name: str
    aliases: set[Name]
    logs: dict[Source, Logs | None] = field(default_factory=dict)  # None for a file that can't be read yet
    others: dict[str, Source] = field(default_factory=dict)  # by study key
    head: dict[str, float] = field(default_factory=dict)  # x, y and kb, from a list of wells
    doubt: str = ""  # why its logs may not be of one well

    @property
    def curves(self) -> set[str]:
        return {name for logs in self.logs.values() if logs is not None for name in logs.curves}


def sources_in(path: Path) -> list[Source]:
    """One for each well that the file holds."""
    wells = []
    with suppress(InputError):
        wells = wells_in(path)
    if len(wells) > 1:
        return [Source(path, name, name) for name in wells]
    table = None if wells else any_table(path)
    return [Source(path, None, wells[0] if wells else (table and well_header(table, "m").name) or "")]


def well_heads(path: Path) -> dict[Name, dict[str, float]]:
    """Empty unless the file lists wells, each once, with their positions."""
    if (table := any_table(path)) is None:
        return {}
    called_name = next((column.words for _, column in table.matches("name")), None)
    listed = called_name if (by_row := row_wells(table)) is None else by_row
    names = [] if listed is None else list(map(str, listed))
    if not names or len(set(names)) < len(names):
        return {}
    columns = {}
    for key, usual in (
        ("x", f"{NAMES['x']} surfacex east"),
        ("y", f"{NAMES['y']} surfacey north"),
        ("kb", "kb rkb ekb"),
    ):
        for _, column in table.matches(usual, ("m", "ft"))[:1]:
            columns[key] = table.data(column) * LENGTHS.get(known_unit(column.unit) or "m", 1.0)
    if not {"x", "y"} <= set(columns):
        return {}
    return {
        name_of(name): {
            key: float(values[row]) for key, values in columns.items() if np.isfinite(values[row])
        }
        for row, name in enumerate(names)
    }


def _spellings(source: Source) -> list[str]:
    """What may name a source's well, the best first."""
    if source.well is not None:
        return [source.well]
    return [text for text in (source.stated_name, source.path.stem) if name_of(text)] or [
        source.path.parent.name
    ]


def group_logs(draft: Draft, paths: Sequence[Path]) -> list[FoundWell]:
    wells: list[FoundWell] = []
    for source in _log_sources(draft, paths):
        logs = None
        with suppress(InputError):
            logs = read_logs([LogFile(file=source.path, well=source.well)])
        if logs is not None and not logs.curves:
            draft.leave_out(
                source.path, "it has no curve whose name is known. A well's 'curves' can name them."
            )
            continue
        spellings = _spellings(source)
        names = [name_of(text) or words(text) for text in spellings]
        # Files of one name in different folders are not of one well if their headers say otherwise.
        well = next((well for well in wells if names[0] in well.aliases), None)
        if well is None:
            wells.append(well := FoundWell(spellings[0], set()))
        if logs is not None and any(_overlap(logs, other, "vp") for other in well.logs.values()):
            well.doubt = (
                f"{source.path.name} is of the same well as the other logs, though its sonic overlaps."
            )
        well.aliases.update(names)
        well.logs[source] = logs
    wells = _with_halves_joined(wells)
    bare = [well for well in wells if well.curves and not well.curves & {*ELASTIC, *PROPERTIES}]
    for source in (source for well in bare for source in well.logs):
        draft.leave_out(source.path, "its well has neither elastic logs nor porosity, clay or saturation.")
    return [well for well in wells if well not in bare]


def _log_sources(draft: Draft, paths: Sequence[Path]) -> Iterator[Source]:
    sources = []
    for path in paths:
        if "core" in words(path.stem):
            draft.leave_out(path, "by its name, core samples.")
        else:
            sources += sources_in(path)
    yield from sorted(sources, key=lambda source: not name_of(source.stated_name))


def _overlap(first: Logs, second: Logs | None, curve: str | None = None) -> bool:
    if second is None or (curve is not None and not (curve in first.curves and curve in second.curves)):
        return False
    depths = first.measured_depth, second.measured_depth
    shared = min(each[-1] for each in depths) - max(each[0] for each in depths)
    return bool(shared > 0.5 * min(np.ptp(each) for each in depths))


def _with_halves_joined(wells: list[FoundWell]) -> list[FoundWell]:
    """Raw and interpreted logs often spell a well's name with and without a suffix."""
    for raw in [well for well in wells if "vp" in well.curves and not {"porosity", "clay"} <= well.curves]:
        halves = [
            well
            for well in wells
            if well.curves
            and "vp" not in well.curves
            and any(_within(a, b) or _within(b, a) for a in raw.aliases for b in well.aliases)
            and any(
                logs and _overlap(logs, other) for logs in raw.logs.values() for other in well.logs.values()
            )
        ]
        if len(halves) == 1:
            halves[0].doubt = f"'{raw.name}' and '{halves[0].name}' are one well."
            halves[0].aliases |= raw.aliases
            halves[0].logs = raw.logs | halves[0].logs
            wells = [well for well in wells if well is not raw]
    return sorted(wells, key=lambda well: [word.zfill(9) for word in words(well.name)])


def _within(part: Name, whole: Name) -> bool:
    return bool(part) and any(whole[at : at + len(part)] == part for at in range(len(whole)))


def attach(draft: Draft, wells: Sequence[FoundWell], key: str, paths: Sequence[Path]) -> None:
    """Give each well its file of check shots, of deviation or of tops, by the longest name that fits."""
    for path in paths:
        used = False
        for source in sources_in(path):
            well, doubt = _owner(source, wells)
            if well is not None and (key not in well.others or (well.others[key].doubt and not doubt)):
                if key in well.others:
                    draft.leave_out(well.others[key].path, f"another file fits well '{well.name}' better.")
                well.others[key], used = Source(path, source.well, doubt=doubt), True
        if not used:
            draft.leave_out(path, f"'{key}' whose name fits no well that lacks one.")


def _owner(source: Source, wells: Sequence[FoundWell]) -> tuple[FoundWell | None, str]:
    texts = _spellings(source)
    # A file whose name has a number in it may be of a well that has no logs here.
    is_nameless = not name_of(source.stated_name) and not re.search(r"\d", source.path.stem)
    for name in map(name_of, [*texts, source.path.parent.name] if source.well is None else texts):
        fits = [(fit, well) for well in wells for alias in well.aliases if (fit := _fit(alias, name))]
        best = list({id(well): well for fit, well in fits if fit == max(fit for fit, _ in fits)}.values())
        if len(best) == 1:
            is_sure = max(fit for fit, _ in fits)[1]
            if is_sure or source.well is None:
                return best[0], "" if is_sure else f"{source.path.name} belongs to well '{best[0].name}'."
        if _names_a_sibling(name, wells):
            return None, ""
    if len(wells) == 1 and is_nameless:
        return wells[0], f"{source.path.name} belongs to the only well."
    return None, ""


def _fit(alias: Name, name: Name) -> tuple[int, bool] | None:
    """How many words of a well's name a file's name has, and whether it ends there.

    Either may start with a field or a block that the other omits. A sidetrack's letter makes another well.
    """
    for length in range(len(alias), 0, -1):
        is_whole = length == len(alias)
        for at in range(len(name) if is_whole else int(length > 1)):
            rest = name[at + length :]
            if name[at : at + length] == alias[-length:] and not _is_sidetrack(rest):
                return length, not rest
    return None


def _is_sidetrack(rest: Name) -> bool:
    """T2 is the same well, drilled again past a stuck pipe. V2, R2 and D2T describe the file."""
    if len(rest) > 1 and rest[0] in "tvrd" and rest[1].isdigit():
        return False
    return bool(rest) and (rest[0] == "st" or (len(rest[0]) == 1 and rest[0].isalpha()))


def _names_a_sibling(name: Name, wells: Sequence[FoundWell]) -> bool:
    """Whether a name starts like one of the wells', and so is another well's."""
    return any(len(alias) > 1 and name[:1] == alias[:1] for well in wells for alias in well.aliases) and any(
        word.isdigit() for word in name
    )
