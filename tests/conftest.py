import inspect
import os
import re
from functools import cache
from pathlib import Path

import pytest

# Under `pytest -n` the processes already fill the cores. BLAS reads these when numpy is first imported.
if "PYTEST_XDIST_WORKER" in os.environ:
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")

# The quick tests are `pytest -m "not slow"`. These rules mark the slow ones.
_COSTLY_FIXTURES = {"small_field", "reference_data", "browser"}  # and so all that are built on them
_COSTLY_CALLS = re.compile(
    r"make_\w*field\(|rpi\.(invert|prepare|validate)\(|subprocess\.|@given\(|getfixturevalue\("
)
_COSTLY_FILES = {  # they simulate, fit or run whole scripts for seconds at a time
    "docs/test_reference.py",
    "docs/test_tutorial.py",
    "geostatistics/test_simulation.py",
    "host/test_examples.py",
    "host/test_model_update.py",
    "host/test_sampling.py",
    "methods/test_markov_field_sampler.py",
    "methods/test_sequential.py",
    "plugins/test_example_package.py",
    "release/test_stored_result.py",
    "seismic/test_conditioning.py",
    "seismic/test_tie_freedom.py",
}
# One whole run stays among the quick tests, because it goes through every layer.
_WHOLE_RUN = "workflow/test_run.py", "stored"


@cache
def _makes_costly_calls(function):
    return bool(_COSTLY_CALLS.search(inspect.getsource(function)))


def _is_slow(item):
    file = item.path.relative_to(Path(__file__).parent).as_posix()
    fixtures = [getattr(item.module, name, None) for name in item.fixturenames]
    functions = filter(inspect.isfunction, map(inspect.unwrap, [item.function, *fixtures]))
    if file in _COSTLY_FILES or any(map(_makes_costly_calls, functions)):
        return True
    is_whole_run = file == _WHOLE_RUN[0] and _WHOLE_RUN[1] in item.fixturenames
    return bool(_COSTLY_FIXTURES & set(item.fixturenames)) and not is_whole_run


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the quick tests, by the rules in conftest.py")


@pytest.hookimpl(tryfirst=True)  # before `-m` chooses
def pytest_collection_modifyitems(items):
    for item in filter(_is_slow, items):
        item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def shared_cache(tmp_path_factory):
    """The tests reuse each other's steps, in a folder that starts empty. The user's is left alone."""
    base = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(
            "RPI_CACHE_DIR", str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")
        )
        patch.delenv("RPI_REUSE", raising=False)
        yield


@pytest.fixture(autouse=True)
def patched_code_reuses_nothing(request):
    """A step's key knows the source files, and not what a test has patched."""
    with pytest.MonkeyPatch.context() as patch:
        if "monkeypatch" in request.fixturenames:
            patch.setenv("RPI_REUSE", "0")
        yield


@pytest.fixture(scope="session")
def reference_data():
    """The folder of others' data beside the checkout, which is no part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def small_field():
    from rpi_plugin.demo import Design, make_field

    return make_field(Design(shape=(20, 24), seed=1))


@pytest.fixture(scope="session")
def small_study(small_field, tmp_path_factory):
    """The path of a synthetic study, with `truth.npz` beside it. Copy the folder to change it."""
    from rpi_plugin.demo import write_field

    return write_field(small_field, tmp_path_factory.mktemp("small_field"))


@pytest.fixture(scope="session")
def small_prepared(small_study):
    import rpi_plugin as rpi

    return rpi.prepare(rpi.load_study(small_study))


@pytest.fixture(scope="session")
def small_output(small_study, tmp_path_factory):
    """The folder that `rpi run` writes for it."""
    from rpi_plugin.cli import main

    folder = tmp_path_factory.mktemp("small_output")
    assert main(["run", str(small_study), "-o", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def cheap_result(small_study):
    """Of `cheap_study`, in memory."""
    import rpi_plugin as rpi
    from cheap_study import cheap_study

    return rpi.invert(cheap_study(small_study))
