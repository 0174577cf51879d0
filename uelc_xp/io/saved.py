"""Saved results: a zip of NumPy arrays and one JSON header. `docs/formats.md` has the layout."""

import json
import os
import zipfile
from contextlib import suppress
from dataclasses import asdict
from types import SimpleNamespace
from typing import IO, Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from ..errors import brief
from ..graph import Graph, InputReport
from ..graph.layers import Layers
from ..graph.names import name_array
from .atomic import replacing
from .limits import LimitError, check_unpacked
from .npy import read_member
from .result import Result, labels_links
from .values import attribute_entries, attributes_of, decoded, encoded

FORMAT, VERSION = "uelc-xp result", 6
_HEADER = "header.json"
_TREE = ("parent", "depth", "n_links", "n_nodes", "leaf")
_STATE = ("indptr", "community")


class Saved(NamedTuple):
    """A file's content, checked."""

    graph: Graph
    labels: NDArray[np.int64]
    bridges: NDArray[np.bool_] | None  # None if the labels are of nodes
    tree: dict[str, NDArray[np.int32]]
    backend: str
    parameters: dict[str, Any]
    state: dict[str, NDArray[Any]] | None  # of the search; all levels share it
    description_length: float | None
    version: str
    confidence: dict[str, Any] | None  # its fields, with the memberships' values alone
    names: dict[int, str]
    layer: int | None  # if only this one was saved, with all that it rests on


def write_saved(found: Result, path: str | os.PathLike[str]) -> None:
    layer, names = None if found._whole is None else found._layer, found._names
    graph = (found := found._whole or found).graph
    attributes = {"node": graph.node_attributes, "row": graph._row_attributes()}
    state = next((x._state for x in (found, *found._made_levels) if x._state is not None), None)
    if graph.layers and labels_links(found):  # its nodes are tied states, which are not saved
        state = None
    header: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "kind": "links" if labels_links(found) else "nodes",
        **_own_entries(found),
        "names": list(names.items()),
        "layer": layer,
        "report": asdict(graph.report),
        "graph": {
            "directed": graph.directed,
            "ordered": graph._is_ordered,
            "unasked_weights": graph._has_unasked_weights,
            "titles": graph._titles,
        },
    }
    arrays: dict[str, NDArray[Any]] = {"pairs": graph.pairs, "rows": graph._row_keys}
    arrays |= _own_arrays(found, "", with_tree=True)
    if state is not None:
        arrays |= {f"state_{name}": getattr(state, name) for name in _STATE}
    if levels := found._made_levels:
        header["levels"] = [None if level is found else _own_entries(level) for level in levels]
        for number, level in enumerate(levels):
            if level is not found:
                apart = level.parameters["method"] != found.parameters["method"]
                arrays |= _own_arrays(level, f"level_{number}_", with_tree=apart)
    for prefix, own in attributes.items():
        if own:
            header[f"{prefix}_attributes"] = attribute_entries(own, prefix, arrays)
    optional = {"weights": graph.weights, "row_weights": graph._row_weights, "sides": graph.sides}
    optional |= {"groups": graph.groups, "row_layers": graph._layers and graph._layers.of_row}
    if graph._layers is not None:
        keys = [encoded(key, _refuse_name) for key in graph.layers]
        header["layers"] = {"keys": keys, "column": graph._layers.column}
    arrays |= {name: array for name, array in optional.items() if array is not None}
    if graph.nodes.dtype == object:
        header["nodes"] = [encoded(name, _refuse_name) for name in graph.nodes.tolist()]
    else:
        arrays["nodes"] = graph.nodes
    with (
        replacing(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(_HEADER, "w", force_zip64=True) as member:
            member.write(json.dumps(header).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def _own_entries(found: Result) -> dict[str, Any]:
    entries: dict[str, Any] = {
        "made_by": found.version,
        "backend": found.backend,
        "parameters": found.parameters,
        "names": list(found._names.items()),
    }
    if (sure := found._confidence) is not None:
        entries["confidence"] = {"runs": sure.runs, "seed": sure._seed}
    return {"confidence": None, **entries, "description_length": found._length}


def _own_arrays(found: Result, prefix: str, with_tree: bool) -> dict[str, NDArray[Any]]:
    arrays = {"labels": found._finest_labels}
    arrays |= {"bridges": found._finest_bridges} if labels_links(found) else {}
    if (sure := found._confidence) is not None:
        arrays |= {"confidence": sure.communities, "member_confidence": sure.memberships.data}
    if with_tree:
        arrays |= {f"tree_{name}": getattr(found.tree, name) for name in _TREE}
    return {prefix + name: array for name, array in arrays.items()}


def is_saved(path: str) -> bool:
    """By its content, or by its name if that is damaged."""
    if not os.path.isfile(path):
        return False
    with suppress(Exception), zipfile.ZipFile(path) as archive:
        return {_HEADER, "labels.npy"} <= set(archive.namelist())
    return path.lower().endswith(".uelc")


def read_saved(path: str | os.PathLike[str]) -> tuple[Saved, list[Saved]]:
    """The result, and its levels with itself among them, if they were saved."""
    with open(path, "rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                check_unpacked(
                    sum(each.file_size for each in archive.filelist), os.path.getsize(path)
                )
                header = json.loads(archive.read(_HEADER))
                if header["format"] != FORMAT:
                    raise ValueError("it is of another format")
                if header["version"] <= VERSION:
                    return _results(header, _arrays(archive, stream))
        except LimitError as error:
            raise LimitError(f"{path}: {error}") from None
        except (MemoryError, ImportError):
            raise
        except Exception as error:  # zipfile and NumPy answer damage with a dozen kinds
            raise ValueError(
                f"{path} is not a result written by save(), or is damaged ({brief(error)}); "
                "to read a network, use read_graph"
            ) from None
    raise ValueError(
        f"{path} has format version {header['version']}, and this uelc-xp reads up to "
        f"{VERSION}; upgrade uelc-xp"
    )


def _arrays(archive: zipfile.ZipFile, stream: IO[bytes]) -> dict[str, NDArray[Any]]:
    """Damage to the archive's directory must not pass for an optional member's absence."""
    members = [name for name in archive.namelist() if name != _HEADER]
    stream.seek(-12 - len(archive.comment), os.SEEK_END)
    if int.from_bytes(stream.read(2), "little") not in (len(members) + 1, 0xFFFF):
        raise ValueError("its directory lacks a member")
    return {name.removesuffix(".npy"): read_member(archive, name) for name in members}


def _results(header: Any, arrays: dict[str, NDArray[Any]]) -> tuple[Saved, list[Saved]]:
    nodes = arrays["nodes"] if "nodes" in arrays else name_array(map(decoded, header["nodes"]))
    kind = header.get("graph", {})
    layers = None
    if entry := header.get("layers"):
        layers = Layers(tuple(map(decoded, entry["keys"])), arrays["row_layers"], entry["column"])
    graph = Graph(
        groups=arrays.get("groups"),
        _layers=layers,
        nodes=nodes,
        pairs=arrays["pairs"],
        weights=arrays.get("weights"),
        report=InputReport(**{**header["report"], "notes": tuple(header["report"]["notes"])}),
        _row_keys=arrays["rows"],
        sides=arrays.get("sides"),
        directed=kind.get("directed") is True,
        _is_ordered=kind.get("ordered") is not False,
        _row_weights=arrays.get("row_weights"),
        _has_unasked_weights=kind.get("unasked_weights") is True,
        _titles=tuple(map(str, kind.get("titles", ()))),
        node_attributes=attributes_of(header, arrays, "node", len(nodes)),
        _row_attributes=attributes_of(header, arrays, "row", len(arrays["rows"])).copy,
    )
    _check_graph(graph)
    state = _state(graph, arrays) if "state_indptr" in arrays else None
    found, levels = _result(graph, header, arrays, state), []
    trees = {name: array for name, array in arrays.items() if name.startswith("tree_")}
    for number, entry in enumerate(header.get("levels", ())):
        prefix = f"level_{number}_"
        own = {
            name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)
        }
        level = found if entry is None else _result(graph, header | entry, trees | own, state)
        levels.append(level)
    _require(not levels or sum(level is found for level in levels) == 1)
    return found, levels


def _check_graph(graph: Graph) -> None:
    _check(graph.pairs, (graph.n_links, 2), 0, graph.n_nodes)
    first, second = graph.pairs.astype(np.int64).T
    _require((first != second if graph.directed else first < second).all())
    _require((np.diff(first * graph.n_nodes + second) > 0).all())
    for weights, like in ((graph.weights, first), (graph._row_weights, graph._row_keys)):
        if weights is not None:
            _require(weights.shape == like.shape and ((weights >= 0) & (weights < np.inf)).all())
    if graph.sides is not None:
        _check(graph.sides, (graph.n_nodes,), 0, 2)
        _require((graph.sides[first] != graph.sides[second]).all())
    if graph.groups is not None:
        _check(graph.groups, (int(np.count_nonzero(graph.sides == 1)),), 0, graph.n_nodes)
    if graph._layers is not None:
        _check(graph._layers.of_row, graph._row_keys.shape, -1, len(graph.layers))
        _require(np.array_equal(graph._layers.of_row < 0, graph.row_links < 0))
        _require(np.array_equal(np.unique(graph._layer_links.link), np.arange(graph.n_links)))


def _state(graph: Graph, arrays: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    state = {name: arrays[f"state_{name}"] for name in _STATE}
    indptr, community = state.values()
    count = int(np.count_nonzero(graph.degrees))
    if graph.directed and len(indptr) != count + 1:  # senders and receivers are apart
        count = sum(len(np.unique(ends)) for ends in graph.pairs.T)
    _check(indptr, (count + 1,), 0, len(community) + 1)
    _check(community, (indptr[-1],), 0, len(community))
    node = np.repeat(np.arange(count), np.diff(indptr))
    _require(indptr[0] == 0 and (np.diff(node * len(community) + community) > 0).all())
    return state


def _result(
    graph: Graph, header: Any, arrays: dict[str, NDArray[Any]], state: dict[str, Any] | None
) -> Saved:
    tree = SimpleNamespace(**{name: arrays[f"tree_{name}"] for name in _TREE})
    labels, size = arrays["labels"], len(tree.parent)
    of_links = header["kind"] == "links"
    of_nodes = not of_links and header["parameters"]["method"] == "paper"
    n_links = len(graph._layer_links.link) if graph.layers else graph.n_links
    _check(labels, (n_links if of_links else graph.n_nodes,), 0, len(labels))
    _check(tree.leaf, (graph.n_nodes if of_nodes else graph.n_links,), -of_nodes, size)
    _check(np.arange(size)[1:] - tree.parent[1:], (size - 1,), 1, size)
    _require(tree.parent[0] == -1 and (tree.parent[1:] >= 0).all())
    _require(np.array_equal(tree.depth, np.append(0, tree.depth[tree.parent[1:]] + 1)))
    _require(len(tree.n_links) == len(tree.n_nodes) == size and (np.diff(tree.depth) >= 0).all())
    if of_links:
        _require(arrays["bridges"].shape == labels.shape and arrays["bridges"].dtype == bool)
    labels.flags.writeable = False
    bridges = arrays["bridges"] if of_links else None
    length = header.get("description_length")
    _require(length is None or (state is not None and isinstance(length, float)))
    known = header["backend"], header["parameters"], state, length
    version = str(header.get("made_by", "0.1.0"))
    names = {int(number): str(name) for number, name in header.get("names", ())}
    _require((layer := header.get("layer")) is None or 0 <= layer < len(graph.layers))
    rest = version, _confidence(header, arrays), names, layer
    return Saved(graph, labels, bridges, vars(tree), *known, *rest)


def _confidence(header: Any, arrays: dict[str, NDArray[Any]]) -> dict[str, Any] | None:
    if (entry := header.get("confidence")) is None:
        return None
    values = {"communities": arrays["confidence"], "memberships": arrays["member_confidence"]}
    _require(values["communities"].shape == (arrays["labels"].max() + 1,))
    _require(all(((x >= 0) & (x <= 1)).all() for x in values.values()))
    return {**values, "runs": int(entry["runs"]), "_seed": int(entry["seed"])}


def _check(array: NDArray[Any], shape: tuple[int, ...], low: int, high: int) -> None:
    _require(array.shape == shape and array.dtype.kind == "i")
    _require(((array >= low) & (array < high)).all())


def _require(fits: object) -> None:
    """Compiled kernels do not check their indices, so a file's must be checked here."""
    if not fits:
        raise ValueError("its arrays do not fit together")


def _refuse_name(name: Any) -> NoReturn:
    raise TypeError(
        f"cannot save a node name of type {type(name).__name__}; rename the nodes to numbers, "
        "strings, bytes, dates, or tuples or frozensets of those"
    )
