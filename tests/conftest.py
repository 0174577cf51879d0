import gc
import importlib
import os
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from uelc_xp import BackendError
from uelc_xp.backends import cupy_backend
from uelc_xp.backends.threaded_backend import ThreadedBackend
from uelc_xp.kernels import choice

from . import bare, cupy_on_cpu, stand_in

with suppress(ModuleNotFoundError):  # as on a bare GPU machine
    import hypothesis

    hypothesis.settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=25,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--gpu", action="store_true", help="use a real GPU in the stand-in's place")
    parser.addoption("--cupy-on-cpu", action="store_true", help="use the real CuPy, on the CPU")


def has_real_cupy(config):
    return config.getoption("--gpu") or config.getoption("--cupy-on-cpu")


def pytest_configure(config):
    gc.set_threshold(50_000)  # collections would take a twentieth of the time
    os.environ.pop("UELC_BACKEND", None)
    os.environ["UELC_KERNELS"] = "compiled"  # so that no test depends on those before it
    os.environ["MPLBACKEND"] = "agg"
    if not has_real_cupy(config):
        sys.modules["cupy"] = None  # or AnnData would take the stand-in for the whole of CuPy
        importlib.import_module("anndata")
        return stand_in.install()
    config.pluginmanager.register(bare)
    if config.getoption("--cupy-on-cpu"):
        cupy_on_cpu.install()
    try:
        cupy_backend.CupyBackend(None)
    except BackendError as error:
        raise pytest.UsageError(f"these tests need a GPU that works, but {error}") from None


@pytest.fixture(scope="session", autouse=True)
def own_record_of_written_files(tmp_path_factory, request):
    if not has_real_cupy(request.config):  # whose kernels are kept there too
        os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def gpu(request, monkeypatch):
    """The stand-in's device, past its self-check, for tests that count its work or break it."""
    if has_real_cupy(request.config):
        pytest.skip("needs the stand-in")
    monkeypatch.setattr(cupy_backend, "_trusted_devices", {0})
    stand_in.gpu.reset()
    yield stand_in.gpu
    stand_in.gpu.reset(driver=False)


@pytest.fixture
def cupy(request):
    """The module: the stand-in, or the real one if an option asks for that."""
    if not has_real_cupy(request.config):
        request.getfixturevalue("gpu")
    return sys.modules["cupy"]


@pytest.fixture
def real_cupy(request):
    if not has_real_cupy(request.config):
        pytest.skip("needs the real CuPy: --cupy-on-cpu or --gpu")
    return sys.modules["cupy"]


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time, and parallel workers must agree on the names of the tests."""
    return argname if isinstance(val, bytes) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark what ``-m cupy`` selects: the tests that can run on the real package."""
    for item in items:
        backend = getattr(item, "callspec", None) and item.callspec.params.get("backend")
        fixtures = set(getattr(item, "fixturenames", ()))
        if backend == "cupy" or {"cupy", "real_cupy"} & fixtures:
            item.add_marker("cupy")
        # The stand-in checks each array call, and the other two are programs of their own.
        if backend == "cupy" or {"client", "browser"} & fixtures:
            item.add_marker("slow")


@pytest.fixture
def threaded(monkeypatch):
    """Send even a tiny graph through the Numba kernels, and share it among three threads."""
    monkeypatch.setattr(choice, "allowed_cores", lambda: 3)
    monkeypatch.setattr("uelc_xp.backends.pool._WORTH_SHARING", 300)
    monkeypatch.setattr("uelc_xp.backends.threaded_backend._CHUNK", 128)
    monkeypatch.setattr(ThreadedBackend, "smallest_part", 100)
    monkeypatch.setattr("uelc_xp.kernels.threaded.walks._LARGE_SUBGRAPH", 200)


@pytest.fixture(params=["portable", "threaded", "cupy"])
def backend(request, monkeypatch):
    """A value for ``backend=``, once for each way in which the algorithm can run."""
    if request.param == "portable":
        monkeypatch.setenv("UELC_KERNELS", "portable")
    else:
        request.getfixturevalue(request.param)
    return "cupy" if request.param == "cupy" else "numpy"


@pytest.fixture
def data():
    if not os.environ.get("UELC_DATA"):
        pytest.skip("UELC_DATA is not set to the folder of public networks")
    return Path(os.environ["UELC_DATA"])
