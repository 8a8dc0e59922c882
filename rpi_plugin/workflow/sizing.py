"""Refuses a run that cannot fit in memory or on the disk, before it starts."""

import math
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from rpi_hooks import InputError
from rpi_plugin.results.inventory import files_in
from rpi_plugin.results.layout import dtype_of
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.tiles import Job
from rpi_plugin.workflow.volume import will_be_tiled

_SMALLER = "invert less: narrow output.inlines, output.crosslines or [window], or store fewer realizations"
# Of the bytes in the window. Results compress to about 0.9, so a disk with less than this surely fills.
_BEST_COMPRESSION = 0.5
_BLOCK_BYTES = 48  # for each cell of a block: its background, age, zone and window
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def in_words(size: float) -> str:
    power = min(int(math.log10(max(size, 1)) // 3), 5)
    return f"{size / 1000**power:,.{int(power > 0)}f} {('bytes', 'kB', 'MB', 'GB', 'TB', 'PB')[power]}"


def memory_limit() -> int:
    """The machine's memory, or its container's."""
    limits = [int(psutil.virtual_memory().total)]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text("ascii")))
    return min(limits)


def result_bytes(job: Job) -> int:
    """In memory, uncompressed."""
    return sum(math.prod(job.layout.shape_of(name)) * np.dtype(dtype_of(name)).itemsize for name in job.names)


def disk_bytes(job: Job) -> int:
    """Before compression, but without the blank cells outside the window, which take no room."""
    framing, twt = job.survey.framing, job.survey.twt
    thickness = (framing.base - framing.top)[job.region]
    samples = np.where(thickness >= 0, thickness / (twt[1] - twt[0]) + 1, 0).mean()
    return int(result_bytes(job) * min(samples / job.layout.twt.size, 1))


def _method_bytes(prepared: Prepared) -> int:
    memory = getattr(prepared.method, "memory", None)
    return int(memory(prepared.problem)) if callable(memory) else 0


def memory_bytes(prepared: Prepared, job: Job, in_memory: bool) -> int:
    """What grows with the survey. A tiled run that writes to a folder holds only a few tiles."""
    if will_be_tiled(job):
        return _method_bytes(prepared) + in_memory * result_bytes(job)
    cubes = len(prepared.problem.angles) + len(job.survey.attributes)
    block = job.layout.x.size * job.survey.twt.size * (_BLOCK_BYTES + 4 * cubes)
    # What the method returns is copied once, to blank it outside the window.
    return max(_method_bytes(prepared), block + 2 * result_bytes(job))


def _check_memory(needed: int, prepared: Prepared, fix: str) -> None:
    what = f"this run of '{prepared.method.name}' needs about {in_words(needed)} of memory"
    if needed > (limit := memory_limit()):
        raise InputError(f"{what}, and the machine has {in_words(limit)}", fix, prepared.study.file)


def check_method_fits(prepared: Prepared) -> None:
    """It comes before the method is prepared, which may itself take long and allocate much."""
    _check_memory(_method_bytes(prepared), prepared, _SMALLER)


def check_result_fits(prepared: Prepared, job: Job, store: Path | None) -> None:
    """`store` is where the result will be written, if anywhere. It need not exist."""
    journal, needed = prepared.journal, memory_bytes(prepared, job, store is None)
    streams = store is None and will_be_tiled(job)
    with journal.collecting():
        _check_memory(needed, prepared, f"pass output=FOLDER, or {_SMALLER}" if streams else _SMALLER)
        if needed > (free := psutil.virtual_memory().available):
            journal.warn(
                f"The run needs about {in_words(needed)} of memory, and only {in_words(free)} is free."
            )
    if store is not None:
        with journal.collecting():
            _check_disk(prepared, disk_bytes(job), store)
    journal.raise_collected()


def _check_disk(prepared: Prepared, size: int, store: Path) -> None:
    place = next(folder for folder in store.absolute().parents if folder.exists())
    written = sum(entry.stat().st_size for _, entry in files_in(store)) if store.is_dir() else 0
    free = shutil.disk_usage(place).free
    what = f"needs up to {in_words(size - written)} of disk, and {in_words(free)} is free"
    if _BEST_COMPRESSION * size - written > free:
        fix = f"free some space, choose another folder, keep fewer output.variables, or {_SMALLER}"
        raise InputError(
            f"the result {what}", fix, place.parent if written or place.name[:1] == "." else place
        )
    if size - written > free:
        prepared.journal.warn(f"The result {what}. If the disk fills, free some space and run again.")
