"""From a folder of Parquet files to slices and back, against the same table on one machine."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from tests.cluster.watched import local_slices
from tests.graphs import quietly
from uelc_xp.cli import main
from uelc_xp.cluster.links import begin_here, fetched
from uelc_xp.cluster.stored import writing
from uelc_xp.cluster.stored.reading import read_in_slices
from uelc_xp.cluster.stored.tables import FolderTable
from uelc_xp.cluster.table import director
from uelc_xp.graph.remarks import Remarks
from uelc_xp.io import limits
from uelc_xp.io.readers.formats.parquet import ParquetFolder


def table_of_caves():
    rng = np.random.default_rng(0)
    rows = np.array(nx.relaxed_caveman_graph(8, 7, 0.1, seed=0).edges)
    rows = rng.permuted(rng.permutation(np.concatenate([rows, rows[:20], [[99, 99]]])), axis=1)
    return pd.DataFrame(
        {"source": rows[:, 0], "target": rows[:, 1], "weight": rng.random(len(rows))}
    )


CAVES = table_of_caves()


def stored(table, folder, parts=11):
    folder.mkdir()
    for number, rows in enumerate(np.array_split(np.arange(len(table)), parts)):
        table.iloc[rows].to_parquet(
            folder / f"part.{number}.parquet", index=False, row_group_size=9
        )
    (folder / "_SUCCESS").touch()
    return folder


def sliced(folder, count=3, weight=None, **kind):
    def whole():
        return ux.read_graph(folder, weight=weight, **kind)

    is_default = weight is None and not kind.get("count_repeats")
    with local_slices(count) as slices:
        table = FolderTable(
            ParquetFolder(folder, remarks := Remarks(**kind, takes_weight=is_default))
        )
        return read_in_slices(table, slices, weight, None, remarks, whole)


def is_fetched(graph):
    return "_in_memory" in vars(graph)


@given(
    rows=st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=6, max_size=40),
    name=st.sampled_from([int, lambda k: 2**40 * k - 5, lambda k: f"n{11 * k}"]),
    options=st.sampled_from(
        [
            {},
            {"count_repeats": True},
            {"directed": True, "weight": True},
            {"two_mode": True},
            {"weight": "weight"},
        ]
    ),
    count=st.integers(1, 7),
)
def test_slices_hold_the_graph_that_one_machine_reads(tmp_path_factory, rows, name, options, count):
    table = pd.DataFrame(
        [(name(u), name(v)) for u, v in [(0, 1), *rows]], columns=["source", "target"]
    )
    table["weight"] = np.random.default_rng(0).random(len(table))
    folder = stored(table, tmp_path_factory.mktemp("table") / "links", 3)
    with quietly():
        graph, expected = sliced(folder, count, **options), ux.as_graph(table, **options)
    pairs, weights, home = graph._links
    counted = begin_here(director(), pairs, home)
    assert np.array_equal(fetched(director(), pairs, counted), expected.pairs)
    assert weights is None or np.array_equal(
        fetched(director(), weights, counted), expected.weights
    )
    for member in ("nodes", "degrees", "sides", "n_links"):
        assert np.array_equal(getattr(graph, member), getattr(expected, member))
    assert repr(graph) == repr(expected)
    assert list(vars(graph.report).values())[:4] == list(vars(expected.report).values())[:4]
    assert not is_fetched(graph)


@pytest.mark.parametrize("options", [{"weight": True}, {"directed": True}])
def test_from_storage_to_storage_without_the_links_in_between(tmp_path, options, monkeypatch):
    monkeypatch.setattr(writing, "_ROWS_AT_ONCE", 17)
    found = ux.link_communities(sliced(stored(CAVES, tmp_path / "links"), **options))
    expected = ux.link_communities(CAVES, **options)
    ux.write(found, f"{tmp_path}/labels/", bridges=True)
    columns = ["source", "target", "community", "bridge", "weight"]
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "labels"), expected.to_frame()[columns]
    )
    assert len(list((tmp_path / "labels").iterdir())) == 3
    for table in ("nodes", "communities"):
        pd.testing.assert_frame_equal(found.to_frame(table), expected.to_frame(table))
    assert (found.memberships != expected.memberships).nnz == 0
    assert repr(found) == repr(expected)
    assert [level.communities() for level in found.levels] == [
        x.communities() for x in expected.levels
    ]
    assert not is_fetched(found.graph)
    assert "labels" not in vars(found)

    assert np.array_equal(found.row_labels, expected.row_labels)
    found.save(tmp_path / "saved.uelc")
    pd.testing.assert_frame_equal(ux.load(tmp_path / "saved.uelc").to_frame(), expected.to_frame())


def test_nodes_starts_and_confidence(tmp_path):
    graph = sliced(stored(CAVES, tmp_path / "links"), 2)
    found, expected = ux.node_communities(graph), ux.node_communities(CAVES)
    pd.testing.assert_frame_equal(found.to_frame("communities"), expected.to_frame("communities"))
    assert not is_fetched(graph)
    assert np.array_equal(
        found.confidence(runs=2).communities, expected.confidence(runs=2).communities
    )
    earlier = ux.link_communities(CAVES[5:])
    later = [ux.link_communities(own, init=earlier) for own in (graph, CAVES)]
    assert np.array_equal(later[0].labels, later[1].labels)
    assert np.array_equal(*(result.confidence(runs=2).communities for result in later))


def test_slices_may_have_more_links_than_one_machine(tmp_path, monkeypatch):
    folder, expected = stored(CAVES, tmp_path / "links"), ux.link_communities(CAVES)
    for module in ("graph.building", "cluster.stored.reading"):
        monkeypatch.setattr(f"uelc_xp.{module}.MAX_LINKS", 100)
    with pytest.raises(ValueError, match="100 links or nodes at most; a Dask cluster"):
        ux.read_graph(folder)
    assert np.array_equal(ux.link_communities(sliced(folder)).labels, expected.labels)


def test_small_components_and_too_few_steps_are_told_of(tmp_path):
    rows = [*nx.path_graph(200).edges, *((k, k + 1) for k in range(300, 306, 2))]
    graph = sliced(stored(pd.DataFrame(rows, columns=["source", "target"]), tmp_path / "links"))
    with pytest.warns(ux.UelcWarning, match="3 of the 4 communities went to small components"):
        ux.link_communities(graph, n_communities=4)
    found = ux.link_communities(graph, steps=5)
    assert not is_fetched(graph)
    with pytest.warns(ux.UelcWarning, match="5 steps are too few"):
        _ = found.tree


def test_links_that_would_not_fit_are_not_fetched(tmp_path, monkeypatch):
    found = ux.link_communities(sliced(stored(CAVES, tmp_path / "links"), 2))
    monkeypatch.setattr(limits, "memory", lambda: 1000)
    with pytest.raises(
        ValueError, match=r"labels of all links would take.*write the links to a folder"
    ):
        _ = found.labels


@pytest.mark.parametrize(
    ("spoilt", "message"),
    [
        (CAVES.assign(weight=CAVES.weight.where(CAVES.index != 150, -1)), "between .* has -1"),
        (CAVES.assign(weight=0.0), "all weights are zero"),
        (CAVES.assign(weight=1e308), "has inf"),
        (
            CAVES.assign(source=CAVES.source.astype("Int64").where(CAVES.index != 150)),
            "no name in column 'source'",
        ),
        (CAVES.assign(source=CAVES.source.astype(str)), "differ in type"),
        (CAVES.assign(source=CAVES.source + 0.5), "holds double"),
        (CAVES.assign(source=CAVES.target), "only self-loops"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, spoilt, message):
    with pytest.raises(ValueError, match=message):
        sliced(stored(spoilt, tmp_path / "links"), weight="weight")


@pytest.mark.parametrize(
    ("name", "kind"), [(lambda k: k + 2**63 * (k > 50), pa.uint64()), (str, pa.string_view())]
)
def test_hashes_and_views_of_text_are_names(tmp_path, name, kind):
    ends = {end: list(map(name, CAVES[end].tolist())) for end in ("source", "target")}
    table = pa.table({end: pa.array(names, kind) for end, names in ends.items()})
    try:
        pyarrow.parquet.write_table(table, tmp_path / "part.parquet", row_group_size=9)
    except pa.ArrowNotImplementedError:
        pytest.skip("this PyArrow keeps no views in Parquet")
    frame, names = table.to_pandas(types_mapper=pd.ArrowDtype), {*ends["source"], *ends["target"]}
    for graph in (sliced(tmp_path, 7), ux.read_graph(tmp_path), *map(ux.as_graph, (table, frame))):
        assert set(graph.nodes.tolist()) == names
        assert graph.n_links == ux.as_graph(CAVES).n_links


def test_parts_of_two_types_or_with_damaged_rows_are_refused(tmp_path):
    CAVES.to_parquet(tmp_path / "1.parquet")
    CAVES.astype(str).to_parquet(second := tmp_path / "2.parquet")
    with pytest.raises(ValueError, match="give a column two types"):
        sliced(tmp_path)
    second.write_bytes(b"PAR1" + 100 * b"\xff" + second.read_bytes()[104:])
    with pytest.raises(ValueError, match=r"2\.parquet.*cut short"):
        sliced(tmp_path)


def test_two_kinds_of_node_are_questioned_as_on_one_machine(tmp_path):
    rows = np.random.default_rng(0).integers(1, [41, 11], (300, 2))
    with pytest.warns(ux.UelcWarning, match="two kinds of node"):
        sliced(stored(pd.DataFrame(rows, columns=["who", "where"]), tmp_path / "links"))
    graph = sliced(stored(pd.DataFrame(rows, columns=["person", "event"]), tmp_path / "named"))
    assert np.bincount(graph.sides).tolist() == [40, 10]


def test_one_machine_reads_a_folder_in_the_order_of_its_numbers(tmp_path):
    folder = stored(CAVES, tmp_path / "links")
    assert np.array_equal(ux.read_graph(folder).row_links, ux.as_graph(CAVES).row_links)
    (folder / "notes.txt").write_text("a b")
    with pytest.warns(ux.UelcWarning, match="passed over: 1, as notes.txt"):
        ux.read_graph(folder)
    (folder / "notes.txt").unlink()
    CAVES[["source", "target"]].to_parquet(folder / "other.parquet")
    with pytest.raises(ValueError, match="only one table"):
        ux.read_graph(folder)
    (folder / "other.parquet").write_bytes(b"PAR1 cut")
    with pytest.raises(ValueError, match=r"other\.parquet.*cut short"):
        ux.read_graph(folder)


def test_a_folder_is_written_whole_or_not_at_all(tmp_path, monkeypatch):
    found = ux.link_communities(sliced(stored(CAVES, tmp_path / "links"), 2))
    ux.write(ux.link_communities(CAVES), labels := f"{tmp_path}/labels/")
    before = {path: path.read_bytes() for path in (tmp_path / "labels").iterdir()}
    with monkeypatch.context() as patched:
        patched.setattr(writing, "part_name", lambda number: f"{'no/' * number}part")
        with pytest.raises(FileNotFoundError):
            ux.write(found, labels)
    assert {path: path.read_bytes() for path in (tmp_path / "labels").iterdir()} == before
    ux.write(found, tmp_path / "labels")
    assert len(list((tmp_path / "labels").iterdir())) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["labels", "links"]
    with pytest.raises(FileExistsError, match="not ours"):
        ux.write(found, f"{tmp_path}/links/")


def test_the_command_writes_nothing_into_its_input(tmp_path, capsys):
    folder = stored(CAVES, tmp_path / "links")
    assert main(["detect", str(folder), "-o", f"{folder}/labels/"]) == 1
    assert "part of the input" in capsys.readouterr().err
