import os
from pathlib import Path

import pytest

# Under `pytest -n` the processes already fill the cores. BLAS reads these when numpy is first imported.
if "PYTEST_XDIST_WORKER" in os.environ:
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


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
