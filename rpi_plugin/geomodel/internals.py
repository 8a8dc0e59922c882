"""All that leans on GemPy's internals and on its save format. Check it before allowing a newer GemPy.

Computing a model changes it, so only private copies are computed, and never the user's own.
"""

import base64
import copy
import io
import tempfile
import threading
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from rpi_engine.grid.implicit import Reading
from rpi_hooks import Array, InputError
from rpi_plugin.garbage import older_objects_frozen

CONTACT_GROUP = "Fluid contact: "  # how the name of a group that only marks a contact begins
_NAME = "rpi-plugin"
_LARGEST_FILE = 500_000_000  # bytes, unpacked
_SAVE = "write it with gempy.save_model(model, 'model.gempy')"
_KERNEL_CHUNK = 40_000  # GemPy's temporary arrays then stay in the processor's cache
_BASE, _LEVELS = (3, 3, 1), 4  # of the octree for meshes: 24 by 24 by 8 cells
_one_at_a_time = threading.RLock()


@contextmanager
def quiet_gempy() -> Iterator[Any]:
    """The `gempy` module, which prints as it works and keeps its state in globals."""
    with _one_at_a_time, redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import gempy

        yield gempy


def as_model(source: Any) -> Any:
    """A GemPy model, from itself or from the path of its file."""
    if isinstance(source, str | PathLike):
        return _read_model(Path(source))
    with quiet_gempy() as gempy:
        if not isinstance(source, gempy.data.GeoModel):
            raise InputError(
                f"geo_model is a {type(source).__name__}, not a GemPy model",
                "pass what gempy.create_geomodel returns, or the path of a .gempy file",
            )
    return source


def regular_grid(model: Any) -> Any:
    if (regular := model.grid.dense_grid or model.grid.octree_grid) is None:
        raise InputError("the model has no extent", "give gempy.create_geomodel an extent")
    return regular


def in_grid_axes(model: Any, points: Array) -> Array:
    """Where points (n, 3) lie along the axes of the model's grid, which may be rotated."""
    return np.asarray(model.grid.transform.apply_with_cached_pivot(points))


def private_copy(source: Any) -> Any:
    """The data, structure and regular grid of a model or of its file, without solution or contacts."""
    model = as_model(source)
    with quiet_gempy() as gempy:
        skipped = (model.solutions, model.taped_interpolation_input, model.geophysics_input)
        own = copy.deepcopy(model, {id(part): None for part in skipped if part is not None})
        # GemPy pickles its weights under the model's name, and one cache mode unpickles them.
        # A file must choose neither that path nor that mode.
        own.meta = type(own.meta)(_NAME, "", None, None)
        options = own.interpolation_options
        options.cache_mode, options.debug = type(options).CacheMode.IN_MEMORY_CACHE, False
        regular = regular_grid(own)
        own.grid = gempy.data.Grid()
        own.grid.dense_grid = type(regular)(regular.extent, [2, 2, 2], regular.transform)
        groups = own.structural_frame.structural_groups
        groups[:] = [group for group in groups if not group.name.startswith(CONTACT_GROUP)]
        for group in groups:
            group.solution = None
            for element in group.elements:
                element.vertices = element.edges = element.scalar_field_at_interface = None
            if (fault := group.faults_input_data) is not None:
                fault.fault_values_everywhere = fault.fault_values_on_sp = None
                fault.fault_values_ref = fault.fault_values_rest = None
        return own


def cell_corners(model: Any) -> Array:
    """(x, y, z, 3) of the model's regular grid, in the world's coordinates."""
    regular = regular_grid(model)
    return np.asarray(regular.get_values_vtk_format()).reshape(*(regular.resolution + 1), 3)


def grid_with(regular: Any, resolution: Sequence[int]) -> Any:
    """A regular grid of the same extent and rotation."""
    counts = np.asarray(resolution)
    if counts.shape != (3,) or counts.dtype.kind not in "iu" or counts.min() < 2:
        raise InputError(f"the resolution is {resolution}", "give three whole numbers of at least 2")
    return type(regular)(regular.extent, counts, regular.transform)


def with_resolution(own: Any, regular: Any, resolution: Sequence[int]) -> Any:
    """A private copy, given a dense grid in place of its regular one."""
    own.grid.active_grids &= ~own.grid.GridTypes.OCTREE
    own.grid.dense_grid = grid_with(regular, resolution)
    return own


def with_settings_of(own: Any, model: Any) -> Any:
    """A private copy, given back the grids and the options that were taken from it."""
    own.grid, own.geophysics_input = copy.deepcopy((model.grid, model.geophysics_input))
    options = copy.deepcopy(model.interpolation_options.evaluation_options)
    own.interpolation_options.evaluation_options = options
    return own


def _read_model(path: Path) -> Any:
    """The file is JSON and plain arrays in a zip archive."""
    if not path.is_file():
        raise InputError("there is no such file", "check the path of the model", path)
    if path.suffix.lower() != ".gempy" or not zipfile.is_zipfile(path):
        raise InputError("this is not a saved GemPy model", _SAVE, path)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_FILE:
                raise ValueError("it is far larger than any model")
        with quiet_gempy() as gempy:
            return gempy.load_model(str(path))
    except Exception as error:  # GemPy raises whatever its parsing runs into
        raise InputError(f"GemPy cannot read this model: {first_line(error)}", _SAVE, path) from error


def save_model(model: Any, path: Path) -> None:
    with quiet_gempy() as gempy:
        gempy.save_model(model, str(path), validate_serialization=False)


def model_to_text(own: Any) -> str:
    """A private copy as text that an attribute of the result can hold. Equal models give equal text."""
    with tempfile.TemporaryDirectory() as folder:
        save_model(own, path := Path(folder, "model.gempy"))
        return base64.b64encode(zlib.compress(path.read_bytes())).decode("ascii")


def model_from_text(text: str) -> Any:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(text), _LARGEST_FILE)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.gempy")
            path.write_bytes(content)
            return private_copy(path)
    except (ValueError, zlib.error) as error:
        raise InputError("the GemPy model in this result cannot be read", "run the study again") from error


def _compute(own: Any) -> Any:
    """GemPy's solution of a private copy."""
    with quiet_gempy() as gempy, older_objects_frozen():
        try:
            config = gempy.data.GemPyEngineConfig(gempy.data.AvailableBackends.numpy, dtype="float64")
            return gempy.compute_model(own, config)
        except OSError:
            raise
        except Exception as error:
            raise InputError(
                f"GemPy cannot compute the model: {first_line(error)}",
                "mend it until gempy.compute_model works; a model with finite faults cannot be saved, "
                "so pass it as geo_model=",
            ) from error


def read_fields(own: Any, points: Array) -> Reading:
    """A private copy's scalar fields, fault blocks and units at points (n, 3) along its grid's axes."""
    groups, options = own.structural_frame.structural_groups, own.interpolation_options.evaluation_options
    options.mesh_extraction, options.number_octree_levels = False, 1
    options.compute_scalar_gradient, options.evaluation_chunk_size = False, _KERNEL_CHUNK
    with quiet_gempy() as gempy:
        gempy.set_custom_grid(own.grid, points, reset=True)
        outputs = _compute(own).octrees_output[0].outputs
    asked = outputs[0].grid.custom_grid_slice
    counts = np.array([len(group.elements) for group in groups])
    levels = np.full((counts.size, counts.max()), -np.inf)
    for row, output, count in zip(levels, outputs, counts, strict=True):
        row[:count] = np.sort(output.scalar_field_at_sp)[::-1]
    # Ids start at one, and count the faults too.
    first_ids = np.cumsum(counts) - counts + 1
    is_unit = np.repeat([not group.is_fault for group in groups], counts)
    units = np.concatenate([[0], np.cumsum(is_unit)])
    ids = np.rint(np.nan_to_num(outputs[-1].block[asked])).astype(int)
    return Reading(
        np.array([output.exported_fields.scalar_field[asked] for output in outputs]),
        np.array([output.values_block[0, asked] for output in outputs]) - first_ids[:, None],
        fault_tapers(own, points),
        units[np.clip(ids - 1, 0, units.size - 1)],
        levels,
    )


def fault_tapers(own: Any, points: Array) -> Array:
    """(groups, n): the share of each fault's throw at the points. It is one but for finite faults."""
    groups = own.structural_frame.structural_groups
    tapers = np.ones((len(groups), len(points)))
    for taper, group in zip(tapers, groups, strict=True):
        finite = group.faults_input_data and group.faults_input_data.finite_fault_data
        if finite and callable(finite.implicit_function):
            taper[:] = finite.apply(own.input_transform.apply(points))
    return tapers


def has_finite_faults(own: Any) -> bool:
    return any(fault and fault.finite_faults_defined for fault in own.structural_frame.faults_input_data)


def with_meshes(own: Any, extent: Any = None) -> Any:
    """A private copy, computed with its surfaces' meshes."""
    with quiet_gempy() as gempy:
        regular = own.grid.dense_grid
        octree = type(regular).octree_init(
            regular.extent if extent is None else extent, _LEVELS, np.array(_BASE), regular.transform
        )
        own.grid = gempy.data.Grid()
        own.grid.set_octree_grid(octree)
        options = own.interpolation_options.evaluation_options
        options.mesh_extraction, options.evaluation_chunk_size = True, _KERNEL_CHUNK
        options.octree_min_level = 0
        options.number_octree_levels = options.number_octree_levels_surface = _LEVELS
    _compute(own)
    return own


def compute_with_contacts(own: Any, covers: dict[str, Callable[[Array], Array]]) -> None:
    """Compute a copy on its grids. Each named contact is then cut to the points (n, 3) that it covers.

    GemPy's surfaces have no edge, so the solution is cut: the meshes, and the fields that it contours.
    """
    own.interpolation_options.evaluation_options.evaluation_chunk_size = _KERNEL_CHUNK
    solution, regular = _compute(own), own.grid.regular_grid
    for index, group in enumerate(own.structural_frame.structural_groups):
        if group.name.startswith(CONTACT_GROUP):
            element = group.elements[0]
            if regular is not None:
                solution.raw_arrays.scalar_field_matrix[index, ~covers[element.name](regular.values)] = np.nan
            if own.grid.GridTypes.SECTIONS in own.grid.active_grids:
                output = solution.octrees_output[0].outputs[index]
                field = output.exported_fields.scalar_field[output.grid.sections_slice]
                field[~covers[element.name](own.grid.sections.values)] = np.nan
            if element.vertices is not None and len(element.edges):
                kept = covers[element.name](element.vertices[element.edges].mean(axis=1))
                used, edges = np.unique(element.edges[kept], return_inverse=True)
                element.vertices, element.edges = element.vertices[used], edges.reshape(-1, 3)


def section_plane(model: Any, section: Any, along: Array, up: Array) -> Array | None:
    """(along, up, 3): the points at these coordinates of one panel of `plot_2d`. None for the topography."""
    along, up = np.meshgrid(along, up, indexing="ij")
    if section.section_name == "topography":
        return None
    if section.section_name is not None:
        start, stop = np.array(model.grid.sections.section_dict[section.section_name][:2], float)
        return np.dstack([start + along[..., None] * (stop - start) / np.hypot(*(stop - start)), up])
    regular, axis = regular_grid(model), "xyz".index(section.direction)
    cell = getattr(section.slicer_data, f"regular_grid_{section.direction}_idx")
    parts = [along, up]
    parts.insert(axis, np.full(up.shape, getattr(regular, f"{section.direction}_coord")[cell]))
    points = model.grid.transform.apply_inverse_with_pivot(
        np.dstack(parts).reshape(-1, 3), regular.extent[::2]
    )
    return np.asarray(points).reshape(*up.shape, 3)


def first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
