"""Private copies of GemPy models. Computing a model changes it, so the user's own is never computed."""

import base64
import copy
import gc
import io
import tempfile
import threading
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from rpi_hooks import InputError

_NAME = "rpi-plugin"
_LARGEST_FILE = 500_000_000  # bytes, unpacked
_SAVE = "write it with gempy.save_model(model, 'model.gempy')"
_one_at_a_time = threading.RLock()


@contextmanager
def quiet_gempy() -> Iterator[Any]:
    """The `gempy` module, which prints as it works and keeps its state in globals."""
    with _one_at_a_time, redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import gempy

        yield gempy


def private_copy(model: Any) -> Any:
    """The model's data, structure and regular grid, without its solution."""
    with quiet_gempy() as gempy:
        if not isinstance(model, gempy.data.GeoModel):
            raise InputError(
                f"geo_model is a {type(model).__name__}, not a GemPy model",
                "pass what gempy.create_geomodel returns, or the path of a .gempy file",
            )
        skipped = (model.solutions, model.taped_interpolation_input, model.geophysics_input)
        own = copy.deepcopy(model, {id(part): None for part in skipped if part is not None})
        # GemPy pickles its weights under the model's name, and one cache mode unpickles them.
        # A file must choose neither that path nor that mode.
        own.meta = type(own.meta)(_NAME, "", None, None)
        options = own.interpolation_options
        options.cache_mode, options.debug = type(options).CacheMode.IN_MEMORY_CACHE, False
        regular = own.grid.dense_grid or own.grid.octree_grid
        if regular is None:
            raise InputError("the model has no extent", "give gempy.create_geomodel an extent")
        own.grid = gempy.data.Grid()
        own.grid.dense_grid = type(regular)(regular.extent, [2, 2, 2], regular.transform)
        for group in own.structural_frame.structural_groups:
            group.solution = None
            for element in group.elements:
                element.vertices = element.edges = element.scalar_field_at_interface = None
            if (fault := group.faults_input_data) is not None:
                fault.fault_values_everywhere = fault.fault_values_on_sp = None
                fault.fault_values_ref = fault.fault_values_rest = None
        return own


def read_model(path: Path) -> Any:
    """A private copy of a saved model. The file is JSON and plain arrays in a zip archive."""
    if not path.is_file():
        raise InputError("there is no such file", "check the path of the model", path)
    if path.suffix.lower() != ".gempy" or not zipfile.is_zipfile(path):
        raise InputError("this is not a saved GemPy model", _SAVE, path)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_FILE:
                raise ValueError("it is far larger than any model")
        with quiet_gempy() as gempy:
            return private_copy(gempy.load_model(str(path)))
    except Exception as error:  # GemPy raises whatever its parsing runs into
        raise InputError(f"GemPy cannot read this model: {first_line(error)}", _SAVE, path) from error


def model_to_text(own: Any) -> str:
    """A private copy as text that an attribute of the result can hold. Equal models give equal text."""
    with quiet_gempy() as gempy, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.gempy")
        gempy.save_model(own, str(path), validate_serialization=False)
        return base64.b64encode(zlib.compress(path.read_bytes())).decode("ascii")


def model_from_text(text: str) -> Any:
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(text), _LARGEST_FILE)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "model.gempy")
            path.write_bytes(content)
            return read_model(path)
    except (ValueError, zlib.error) as error:
        raise InputError("the GemPy model in this result cannot be read", "run the study again") from error


@contextmanager
def _short_collections() -> Iterator[None]:
    """GemPy collects garbage after every field, which is slow unless old objects are left out."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def compute(own: Any) -> Any:
    """GemPy's solution of a private copy."""
    with quiet_gempy() as gempy, _short_collections():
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


def first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
