import os
from pathlib import Path

import hypothesis
import pytest

from uelc_xp import BackendError
from uelc_xp.backends import choice
from uelc_xp.backends.cupy_backend import CupyBackend

from . import stand_in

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


def pytest_configure(config):
    os.environ.pop("UELC_BACKEND", None)
    os.environ["MPLBACKEND"] = "agg"
    if not config.getoption("--gpu"):
        return stand_in.install()
    try:
        CupyBackend(None)
    except BackendError as error:
        raise pytest.UsageError(f"--gpu needs a GPU that works, but {error}") from None


@pytest.fixture
def gpu(request):
    """The stand-in's device, switched on, for tests that count its work or break it."""
    if request.config.getoption("--gpu"):
        pytest.skip("needs the stand-in")
    stand_in.gpu.reset()
    yield stand_in.gpu
    stand_in.gpu.reset(driver=False)


@pytest.fixture
def threaded(monkeypatch):
    """Send even a tiny graph through the Numba kernels, and share it among three threads."""
    monkeypatch.setattr(choice, "THREADED_FROM_LINKS", 0)
    monkeypatch.setattr(choice, "allowed_cores", lambda: 3)
    monkeypatch.setattr("uelc_xp.backends.threaded.pool._WORTH_SHARING", 300)
    monkeypatch.setattr("uelc_xp.backends.threaded.segments._CHUNK", 128)
    monkeypatch.setattr("uelc_xp.backends.threaded.walks._LARGE_PIECE", 200)


@pytest.fixture(params=["portable", "threaded", "cupy"])
def backend(request, monkeypatch):
    """A value for ``backend=``, once for each way in which the algorithm can run."""
    if request.param == "portable":
        monkeypatch.setattr(choice, "THREADED_FROM_LINKS", 2**31)
    elif request.param == "threaded":
        request.getfixturevalue("threaded")
    elif not request.config.getoption("--gpu"):
        request.getfixturevalue("gpu")
    return "cupy" if request.param == "cupy" else "numpy"


@pytest.fixture
def data():
    if not os.environ.get("UELC_DATA"):
        pytest.skip("UELC_DATA is not set to the folder of public networks")
    return Path(os.environ["UELC_DATA"])
