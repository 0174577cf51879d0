"""Every public name has a docstring in NumPy's form. pytest runs their examples."""

import inspect
import re

import pytest

import uelc_xp as ux
from uelc_xp.io.options import ReadingOptions

MODULES = (ux, ux.metrics, ux.plots, ux.generators, ux.anndata, ux.sklearn)
PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in MODULES
    for name in module.__all__
    if callable(thing := getattr(module, name))
}
MEMBERS = {
    f"{kind.__name__}.{name}": member
    for kind in filter(inspect.isclass, PUBLIC.values())
    for base in kind.__mro__[::-1]
    for name, member in vars(base).items()
    if base.__module__.startswith("uelc_xp") and not name.startswith("_")
    if member.__class__.__name__ in ("function", "property", "cached_property")
    if getattr(getattr(member, "fget", member), "__module__", "").startswith(
        ("uelc_xp", "functools")
    )
    if not name.startswith("set_")
}


def sections(thing):
    summary, *parts = re.split(r"(?m)^(\w+)\n-{4,}\n", inspect.getdoc(thing) or "")
    return {"summary": summary, **dict(zip(parts[::2], parts[1::2], strict=True))}


@pytest.mark.parametrize("name", PUBLIC | MEMBERS)
def test_it_says_what_it_takes_and_gives_with_an_example(name):
    thing = (PUBLIC | MEMBERS)[name]
    found = sections(thing)
    assert found["summary"].strip()
    if callable(thing):
        assert ">>>" in found.get("Examples", "")
    if inspect.isfunction(thing):
        signature = inspect.signature(thing)
        listed = re.findall(r"(?m)^[*\w, ]+?(?= :|$)", found.get("Parameters", ""))
        described = {word for line in listed if line[0] != " " for word in re.findall(r"\w+", line)}
        taken = set(signature.parameters) - {"self"}
        if thing is ux.as_graph:  # which describes the options for all
            taken = {"data", *ReadingOptions.__annotations__}
        assert described == taken
        assert "Returns" in found or signature.return_annotation is None
