"""The pass over the volume: a dask graph with one task for each tile."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import dask.array
import dask.threaded
import numpy as np
import xarray as xr
from dask.task_spec import DataNode, Task, TaskRef

from rpi_hooks import Grid
from rpi_plugin.results import store
from rpi_plugin.results.layout import Layout, dtype_of
from rpi_plugin.results.tile_log import TileLog, Written, chunk_files, extended_checksum
from rpi_plugin.workflow.journal import logger
from rpi_plugin.workflow.runner import LocalRunner
from rpi_plugin.workflow.tiles import METHOD_SUM, Counts, Cubes, Job, Tile

LABEL = "Inverting"
_TILE_CELLS = 400_000  # enough to hide the cost of a task and of a chunk's file
_WIDEST_TILE = 128  # crosslines
# A `TiledSolver`'s tiles are square, so that little is solved twice. It settles on a larger square.
_SQUARE_CELLS, _SQUARE_SIDES = 500_000, (24, 48)
_SETTLING_CELLS, _SETTLING_SIDES = 800_000, (32, 96)

Write = Callable[[slice, slice, Cubes], int]  # returns a checksum of what it stored


def tile_shape(job: Job) -> tuple[int, int]:
    """It depends on the study alone, so that a run can be resumed on another machine."""
    inlines, crosslines = job.layout.x.shape
    if hasattr(job.solver, "solve_tile"):
        side = _side(job, _SQUARE_CELLS, _SQUARE_SIDES)
        return _even_part(inlines, side), _even_part(crosslines, side)
    width = _even_part(crosslines, _WIDEST_TILE)
    trace_cells = job.survey.twt.size * (1 + job.layout.realizations / 20)
    return _even_part(inlines, max(int(_TILE_CELLS / (width * trace_cells)), 1)), width


def _side(job: Job, cells: int, limits: tuple[int, int]) -> int:
    return int(np.clip(np.sqrt(cells / job.survey.twt.size), *limits))


def will_be_tiled(job: Job) -> bool:
    """A `TiledSolver` takes a region of one tile whole, and so can spread it over the workers itself."""
    return job.solver.trace_wise or (
        hasattr(job.solver, "solve_tile") and tile_shape(job) != job.layout.x.shape
    )


def settled(job: Job, grid: Grid) -> Job:
    """A `TiledSolver` gets the block around the live trace that is nearest to the region's middle."""
    if job.solver.trace_wise or not will_be_tiled(job):
        return job
    live = np.column_stack(np.divmod(grid.sample.trace, grid.survey_shape[1]))
    middle = [(lines.start + lines.stop) / 2 for lines in job.region]
    centre = live[np.linalg.norm(live - middle, axis=1).argmin()]
    side = _side(job, _SETTLING_CELLS, _SETTLING_SIDES)
    first = np.minimum(centre - side // 2, np.subtract(grid.survey_shape, side)).clip(0)
    return job.settled_on(job.survey.block(*(slice(start, start + side) for start in first.tolist())))


def _even_part(size: int, most: int) -> int:
    return -(-size // -(-size // most))


def _tiles(layout: Layout, shape: tuple[int, int]) -> list[Tile]:
    rows, columns = (
        [slice(start, min(start + step, size)) for start in range(0, size, step)]
        for size, step in zip(layout.x.shape, shape, strict=True)
    )
    return [Tile(row, column) for row in rows for column in columns]


def _solve_whole(job: Job) -> tuple[xr.Dataset, Counts]:
    cubes, counts = job.solve(_tiles(job.layout, job.layout.x.shape)[0])
    return job.layout.dataset(cubes), counts


def invert_in_memory(job: Job, runner: LocalRunner) -> tuple[xr.Dataset, Counts]:
    if not job.is_tiled:
        return _solve_whole(job)
    cubes = {name: np.empty(job.layout.shape_of(name), dtype_of(name)) for name in job.names}

    def write(inlines: slice, crosslines: slice, parts: Cubes) -> int:
        for name, part in parts.items():
            cubes[name][..., inlines, crosslines, :] = part
        return 0

    counts = _run_graph(
        job, _tiles(job.layout, tile_shape(job)), write, runner, {}, lambda index, written: None
    )
    return job.layout.dataset(cubes), counts


def invert_to_store(job: Job, runner: LocalRunner, path: Path) -> tuple[xr.Dataset, Counts]:
    """Tiles that a log beside the store lists as written are not solved again."""
    shape = tile_shape(job)
    chunk = {"inline": shape[0], "crossline": shape[1]}
    if not job.is_tiled:
        dataset, counts = _solve_whole(job)
        store.create_store(path, dataset, chunk | {"realization": 1})
        return dataset, counts
    tiles, log = _tiles(job.layout, shape), TileLog(path)
    files = [_chunks_of(job.names, shape, *tile) for tile in tiles]
    done = log.intact(files)
    lazy = cache(lambda shape, kind: dask.array.empty(shape, dtype=kind, chunks=-1))
    empty = job.layout.dataset({name: lazy(job.layout.shape_of(name), dtype_of(name)) for name in job.names})
    if done:
        log.keep_only(done, files)
        store.restore_store(path, empty, chunk)
        if not _solves_the_same(job, tiles[max(done, key=lambda index: done[index].counts["cells"])], path):
            logger.warning("The unfinished run had other answers than the method now gives. Starting again.")
            done = {}
    if not done:
        log.forget()
        store.create_store(path, empty, chunk)
    counts = _run_graph(job, tiles, partial(_store, path.absolute(), shape), runner, done, log.record)
    return store.read_store(path), counts


def _chunks_of(names: Iterable[str], shape: tuple[int, int], inlines: slice, crosslines: slice) -> list[str]:
    return chunk_files(names, inlines.start // shape[0], crosslines.start // shape[1])


def _store(path: Path, shape: tuple[int, int], inlines: slice, crosslines: slice, cubes: Cubes) -> int:
    """Returns the checksum that `TileLog` expects of the files."""
    checksum = 0
    for file, values in zip(_chunks_of(cubes, shape, inlines, crosslines), cubes.values(), strict=True):
        checksum = extended_checksum(checksum, store.write_chunk(path / file, values, shape))
    return checksum


def _solves_the_same(job: Job, tile: Tile, path: Path) -> bool:
    """Code that was edited between two runs changes no version number, and must not share a result."""
    return all(
        np.isclose(cube, store.read_region(path, *tile, name), rtol=1e-3, atol=1e-5, equal_nan=True).mean()
        > 0.999
        for name, cube in job.solve(tile)[0].items()
    )


def _solve_and_write(job: Job, write: Write, inlines: slice, crosslines: slice) -> Written:
    cubes, counts = job.solve(Tile(inlines, crosslines))
    return Written(counts, write(inlines, crosslines, cubes))


def _run_graph(
    job: Job,
    tiles: Sequence[Tile],
    write: Write,
    runner: LocalRunner,
    done: Mapping[int, Written],
    record: Callable[[int, Written], None],
) -> Counts:
    finished = dict(done)
    # A cluster would take another run's tasks of the same name for this one's.
    name = f"invert-{np.random.default_rng().bytes(8).hex()}"
    tasks = {
        (name, index): Task((name, index), _solve_and_write, TaskRef(f"{name}-job"), write, *tile)
        for index, tile in enumerate(tiles)
        if index not in done
    }
    graph: dict[Any, Any] = {f"{name}-job": DataNode(f"{name}-job", job), **tasks}

    def after_task(key: Any, written: Written, *_: Any) -> None:
        if key in tasks:
            finished[key[1]] = written
            record(key[1], written)
            runner.progress(LABEL, len(finished) / len(tiles))

    if runner.client is not None:
        from distributed import as_completed

        futures = runner.client.get(graph, list(tasks), sync=False)
        for future, written in as_completed(futures, with_results=True, loop=runner.client.loop):
            after_task(future.key, written)
    else:
        # Leaving the pool waits for running tasks, so none writes after an error or a cancel.
        with ThreadPoolExecutor(runner.workers) as pool:
            dask.threaded.get(graph, list(tasks), pool=pool, callbacks=[(None, None, None, after_task, None)])
    total: Counts = {}
    for _, written in sorted(finished.items()):
        total |= {key: total.get(key, 0) + value for key, value in written.counts.items()}
    sums = {key.removeprefix(METHOD_SUM): total.pop(key) for key in list(total) if key.startswith(METHOD_SUM)}
    if job.settled is not None and sums:
        job.settled.review(sums)
    return total
