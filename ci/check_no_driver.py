"""The real CuPy on a machine without a driver: ``auto`` falls back, and ``cupy`` says why."""

import subprocess
import sys
import warnings

import cupy

import uelc_xp as ux


def check_without_driver():
    if cupy.is_available():
        print("there is a GPU, so the errors without a driver are not tried; run pytest --gpu")
        return
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert ux.link_communities(ux.example("karate"), device=0).backend == "numpy"
    assert "driver" in str(caught[-1].message)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        large = ux.generators.planted_overlap(130_000).edges
        assert ux.walk(large, source=tuple(large[0]), steps=0).sum() == 1

    command = [sys.executable, "-m", "uelc_xp", "detect", "--example", "karate"]
    run = subprocess.run([*command, "--backend", "cupy"], capture_output=True, text=True)
    print(run.stderr, end="")
    assert run.returncode == 1
    assert "driver" in run.stderr
    assert "Traceback" not in run.stderr


if __name__ == "__main__":
    check_without_driver()
