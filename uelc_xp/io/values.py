"""The user's names and attributes in a saved result: JSON, with tags that keep their types."""

import datetime
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import need, warn
from ..graph.attributes import Attributes
from ..graph.names import plain_value

_TIMES: dict[str, Any] = {
    "datetime": datetime.datetime,
    "date": datetime.date,
    "time": datetime.time,
}
_COLLECTIONS: dict[str, Any] = {"set": frozenset, "mutable set": set, "list": list}


def encoded(value: Any, otherwise: Callable[[Any], Any]) -> Any:
    """`otherwise` gets any value of a type that has no tag."""
    if isinstance(value := plain_value(value), np.datetime64):
        return {"datetime": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return [encoded(part, otherwise) for part in value]
    if isinstance(value, np.ndarray):
        return {"array": encoded(value.tolist(), otherwise)}
    if isinstance(value, Mapping):
        return {"dict": encoded(tuple(value.items()), otherwise)}
    if isinstance(value, bytes):
        return {"bytes": value.hex()}
    for tag, kind in _COLLECTIONS.items():
        if isinstance(value, kind):
            parts = [encoded(part, otherwise) for part in value]
            return {tag: parts if kind is list else sorted(parts, key=repr)}
    for tag, kind in _TIMES.items():
        if isinstance(value, kind):
            return {tag: value.isoformat()}
    return otherwise(value)


def decoded(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(decoded, value))
    if not isinstance(value, dict):
        return value
    ((tag, content),) = value.items()
    if tag == "bytes":
        return bytes.fromhex(content)
    if tag == "datetime" and re.search(r"\.\d{7}", content):
        return _with_nanoseconds(content)
    if tag in _TIMES:
        return _TIMES[tag].fromisoformat(content)
    return {**_COLLECTIONS, "array": np.array, "dict": dict}[tag](decoded(content))


def _with_nanoseconds(text: str) -> Any:
    try:
        return need("pandas", "a time zone beside nanoseconds").Timestamp(text)
    except ImportError:
        if re.search(r"[-+]\d\d:\d\d$", text):
            raise
        return np.datetime64(text)


def attribute_entries(
    attributes: Attributes, prefix: str, arrays: dict[str, NDArray[Any]]
) -> list[dict[str, Any]]:
    """For the header. Each adds an array: its values, or their places in its entry's list."""
    entries: list[dict[str, Any]] = []
    for number, (name, values) in enumerate(attributes.items()):
        entries.append({"name": name})
        if values.dtype == object:
            entries[-1]["values"], values = _coded(name, values.tolist())
        arrays[f"{prefix}_attribute_{number}"] = values
    return entries


def _coded(name: str, values: list[Any]) -> tuple[list[Any], NDArray[np.int32]]:
    if all(value is None or type(value) is str for value in values):
        place = {value: k for k, value in enumerate(dict.fromkeys(values))}
        return list(place), np.array([place[value] for value in values], np.int32)
    strangers = set[str]()

    def as_text(value: Any) -> str:
        strangers.add(type(value).__name__)
        return str(value)

    listed = [encoded(value, as_text) for value in values]
    if strangers:
        warn(
            f"the attribute {name!r} has values of type {min(strangers)}, which were saved as text"
        )
    return listed, np.arange(len(values), dtype=np.int32)


def attributes_of(
    header: Any, arrays: dict[str, NDArray[Any]], prefix: str, count: int
) -> Attributes:
    attributes = {}
    for number, entry in enumerate(header.get(f"{prefix}_attributes", ())):
        values = arrays[f"{prefix}_attribute_{number}"]
        if values.shape != (count,) or not isinstance(entry["name"], str):
            raise ValueError("an attribute does not fit its graph")
        if "values" in entry:
            values = np.fromiter(map(decoded, entry["values"]), object)[values.astype(np.uint32)]
        attributes[entry["name"]] = values
    return attributes
