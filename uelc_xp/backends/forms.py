"""Which form of the kernels the user asks for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

FORMS = ("auto", "compiled", "portable")


def asked_form() -> str:
    form = os.environ.get("UELC_KERNELS", "").strip().lower() or "auto"
    if form not in FORMS:
        raise ValueError(f"UELC_KERNELS must be auto, compiled or portable, not {form!r}")
    return form


@contextmanager
def forced_form(form: str) -> Iterator[None]:
    """As if the user had asked for it."""
    asked, os.environ["UELC_KERNELS"] = asked_form(), form
    try:
        yield
    finally:
        os.environ["UELC_KERNELS"] = asked
