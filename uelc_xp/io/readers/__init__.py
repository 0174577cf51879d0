"""Read a network from a file."""

import os
from collections.abc import Mapping
from typing import IO, Any

from ...graph.core import Graph
from ..guessing.signs import checked
from ..objects.cells import from_cells, stored_cells
from ..objects.frames import of_stored_table
from ..objects.tables import from_table
from ..options import OF_FILES, kind_of
from . import catalogue
from .reading import Reading, damage_to
from .source import read_bytes
from .text import as_utf8

FORMATS = tuple(catalogue.FORMATS)


def from_file(path: str | os.PathLike[str] | IO[Any], options: Mapping[str, Any]) -> Graph:
    format, weight = options.get("format"), options.get("weight")
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if not isinstance(weight, str | int | None):
        raise ValueError("for a file, weight must be True or the name of a column")
    weight = None if weight is False else weight
    own: dict[str, Any] = {name: options.get(name) for name in ("columns", *OF_FILES)}
    reading = Reading(weight=weight, **own, **kind_of(options))
    shown = (
        os.fspath(path) if isinstance(path, str | os.PathLike) else getattr(path, "name", "input")
    )
    try:
        graph = _read(path, format, reading)
    except ValueError as error:
        raise ValueError(f"{'standard input' if shown == '-' else shown}: {error}") from None
    return checked(graph, reading, weight)


def is_folder(data: object) -> bool:
    return isinstance(data, str | os.PathLike) and data != "-" and os.path.isdir(data)


def _read(path: Any, format: str | None, reading: Reading) -> Graph:
    if is_folder(path):
        from .formats.parquet import ParquetFolder, read_groups

        folder = ParquetFolder(path, reading)
        frame = of_stored_table(read_groups(folder.groups, folder.names))
        return from_table(frame, reading.weight, reading.columns, reading)
    if str(path).lower().endswith(".h5ad") and os.path.isfile(path):
        with damage_to("AnnData file"):
            cells = stored_cells(path)
        return from_cells(
            cells, reading.weight, reading, None if reading.part is None else str(reading.part)
        )
    data, name = read_bytes(path, reading)
    if (found := catalogue.binary_format(data, format)) is None:
        data, suffix = as_utf8(data, reading), os.path.splitext(name.lower())[1][1:]
        found = format or catalogue.text_format(data, suffix)
    return catalogue.read_as(found, data, reading)
