"""Number the nodes of a table of which each slice has read some rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...graph.names import Codes, Names, number_integers, number_names
from ...graph.weights import real_weights

_TYPES = "a cluster reads two columns of whole numbers, or two of text; convert them to either"


class Rows(NamedTuple):
    """Those of one slice."""

    names: Any  # in Arrow: the distinct ones
    source: Codes  # places among those, like the next
    target: Codes
    weights: NDArray[np.float64] | None


def own_rows(titles: list[str], columns: list[list[Any]]) -> Rows:
    import pyarrow as pa

    source, target = (
        _names(pieces, title) for pieces, title in zip(columns[:2], titles, strict=False)
    )
    weights = None
    if len(columns) > 2:
        weights = np.concatenate(
            [np.empty(0), *(real_weights(c, len(c), "row") for c in columns[2])]
        )
    if not source:
        return Rows(None, np.empty(0, np.int32), np.empty(0, np.int32), weights)
    if len({chunk.type for chunk in source + target}) > 1:
        raise InputError(
            f"the columns {titles[0]!r} and {titles[1]!r} differ in type, but {_TYPES}"
        )
    if pa.types.is_integer(source[0].type):
        ids, (u, v) = number_integers(*(np.concatenate(chunks) for chunks in (source, target)))
        return Rows(pa.array(ids, source[0].type), u, v, weights)
    encoded = pa.chunked_array(source + target).dictionary_encode().combine_chunks()
    u, v = np.split(np.asarray(encoded.indices, np.int32), [sum(map(len, source))])
    return Rows(encoded.dictionary, u, v, weights)


def _names(pieces: list[Any], title: str) -> list[Any]:
    """As chunks of 64 bits a number, or of text."""
    import pyarrow as pa

    chunks = []
    for piece in pieces:
        try:
            column = (
                pa.chunked_array([pa.array(piece, from_pandas=True)])
                if isinstance(piece, np.ndarray)
                else piece
            )
            kind = (
                getattr(column.type, "value_type", column.type)
                if pa.types.is_dictionary(column.type)
                else column.type
            )
            if column.null_count:
                raise InputError(f"some rows have no name in column {title!r}; drop or fill them")
            if not (pa.types.is_integer(kind) or "string" in str(kind).split("<")[0]):
                raise InputError(f"the column {title!r} holds {kind}, but {_TYPES}")
            whole = kind if pa.types.is_uint64(kind) else pa.int64()
            chunks += column.cast(whole if pa.types.is_integer(kind) else pa.large_string()).chunks
        except pa.ArrowException as error:
            raise InputError(
                f"the column {title!r} does not hold plain names ({error}); {_TYPES}"
            ) from None
    return [chunk for chunk in chunks if len(chunk)]


def union(*names: Any) -> tuple[Any]:
    import pyarrow as pa

    if len({own.type for own in names if own is not None}) > 1:
        raise InputError(f"the parts of the table differ in the type of their names, but {_TYPES}")
    return (pa.chunked_array([own for own in names if own is not None]).unique(),)


def in_canonical_order(names: Any) -> tuple[Names, Codes]:
    """The nodes, and the place of each name among them."""
    import pyarrow as pa

    if pa.types.is_integer(names.type):
        nodes, (place,) = number_integers(np.asarray(names))
    else:
        nodes, (place,) = number_names(names.to_pylist())
    return nodes, place


def places_among(names: Any, own: Any) -> Codes:
    import pyarrow.compute

    if own is None:
        return np.empty(0, np.int32)
    return np.asarray(pyarrow.compute.index_in(own, value_set=names), np.int32)
