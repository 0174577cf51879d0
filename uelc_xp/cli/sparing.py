"""Someone who takes ``--nodes`` for an input must not lose their table."""

import gzip
import os
import re
from contextlib import suppress

from ..errors import warn
from ..io.atomic import set_aside
from ..results import LinkCommunities, NodeCommunities


def spare_foreign_table(
    path: str, table: str | None, found: LinkCommunities | NodeCommunities
) -> None:
    """Keep a copy of a file at `path`, unless it starts with the columns that we write there."""
    shares = ["share"] * isinstance(found, LinkCommunities)
    ours = {"nodes": ["node", "community", *shares], "summary": ["community", "nodes"]}.get(
        table or ""
    )
    if (
        ours
        and os.path.isfile(path)
        and os.path.getsize(path)
        and _columns(path)[: len(ours)] != ours
    ):
        warn(
            f"--{table} writes a table, and {path} was not one of ours, so it is kept as "
            f"{set_aside(path)}; to read a table of the nodes, give it with --attributes"
        )


def _columns(path: str) -> list[str]:
    with suppress(Exception):  # whatever cannot be read is not ours
        if path.lower().endswith(".parquet"):
            import pyarrow.parquet

            return list(pyarrow.parquet.read_schema(path).names)
        with (gzip.open if path.lower().endswith(".gz") else open)(path, "rb") as stream:
            return re.split(r"[,\t\n]", stream.read(100).decode(errors="replace"))
    return []
