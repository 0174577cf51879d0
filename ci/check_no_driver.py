"""Hold the stand-in against the real CuPy, and try the real one's errors. No GPU is needed."""

import importlib
import inspect
import re
import subprocess
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from multiprocessing import get_context
from pathlib import Path

import uelc_xp as ux

sys.path.append(str(Path(__file__).parents[1]))


def used_on_the_stand_in():
    """The dotted names that the stand-in offers, and the calls that the library makes to them."""
    from tests import stand_in

    stand_in.install()
    stand_in.gpu.reset()
    warnings.simplefilter("ignore", ux.UelcWarning)
    novel = ux.example("les-miserables", weight=True)
    planted = ux.generators.planted_overlap(400, sizes=(20, 60)).edges
    cliques = [*combinations("abxy", 2), *combinations("cdxy", 2)]
    options = ({}, {"n_communities": 2}, {"method": "paper", "steps": "spectral"})
    for graph in (novel, planted, cliques):
        for find in (ux.link_communities, ux.node_communities):
            for chosen in options:
                find(graph, backend="cupy", **chosen)
        ux.bipartition(graph, operator="explicit", backend="cupy")
        ux.spectral_gap(graph, backend="cupy")
    ux.walk(cliques, source=("a", "b"), backend="cupy")

    names = [f"{module}.{name}" for module, members in stand_in.NAMES.items() for name in members]
    classes = {
        "cupy.ndarray": stand_in.NAMES["cupy"]["ndarray"],
        "cupy.cuda.Device": stand_in.Device,
        "cupy.cuda.MemoryPool": stand_in.MemoryPool,
        "cupyx.scipy.sparse.csr_array": stand_in.sparse.csr_array,
    }
    for owner, members in classes.items():
        names += [f"{owner}.{name}" for name in vars(members) if not name.startswith("_")]
    return names, sorted(stand_in.gpu.signatures)


def real(dotted):
    found = importlib.import_module(dotted.partition(".")[0])
    for name in dotted.split(".")[1:]:
        if not hasattr(found, name) and inspect.ismodule(found):
            importlib.import_module(f"{found.__name__}.{name}")
        found = getattr(found, name)
    return found


def fault(dotted, n_args=None, keywords=()):
    """What is wrong with a name, or with a call to it; None if nothing is."""
    try:
        function = real(dotted)
    except (AttributeError, ImportError):
        # An attribute that is set by the constructor shows only in the source.
        owner, _, name = dotted.rpartition(".")
        bases = [b for b in getattr(real(owner), "__mro__", ()) if b.__module__.startswith("cupyx")]
        if any(f"self.{name} = " in inspect.getsource(base) for base in bases):
            return None
        return f"{dotted} does not exist"
    if n_args is None:
        return None
    try:
        inspect.signature(function).bind(*[None] * n_args, **dict.fromkeys(keywords))
    except TypeError as error:
        return f"{dotted}: {error}"
    except ValueError:  # compiled, so only its docstring names the keywords
        if unknown := [k for k in keywords if not re.search(rf"\b{k}\b", function.__doc__ or "")]:
            return f"{dotted} takes no {unknown}"
    return None


def check_names():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        names, calls = pool.submit(used_on_the_stand_in).result()
    assert fault("cupy.errstate"), "a missing name would go unnoticed"
    assert fault("cupy.argsort", 1, ["no_such_keyword"]), "a wrong keyword would go unnoticed"
    faults = [*filter(None, map(fault, names)), *filter(None, (fault(*call) for call in calls))]
    assert not faults, "\n".join(faults)
    print(f"CuPy {real('cupy.__version__')} has all {len(names)} names and {len(calls)} calls")


def check_without_driver():
    if real("cupy").is_available():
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
    check_names()
    check_without_driver()
