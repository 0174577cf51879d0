import io
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
import scipy.stats

import uelc_xp as ux
from tests.graphs import cliques, planted
from tests.shapes import hierarchy
from uelc_xp.explorer.attributes import coded_within_budget, typical
from uelc_xp.explorer.content import blocks_of
from uelc_xp.explorer.layout import map_of
from uelc_xp.graph.attributes import of_values

BLOCKS = sp.csr_array(np.eye(50, dtype=bool).repeat(20, axis=0))


def findings(values):
    return typical(BLOCKS, coded_within_budget({"a": of_values(values)}, np.arange(1000))[0])


def test_what_is_typical_is_unlikely_by_the_exact_test():
    values = np.random.default_rng(0).choice(list("abcdef"), 1000)
    values[40:55] = "c"
    ((community, (finding,)),) = findings(values.tolist()).items()
    count, total = (values[40:60] == "c").sum(), (values == "c").sum()
    assert (community, finding["value"], finding["count"], finding["of"]) == (2, "c", count, 20)
    assert finding["overall"] == total / 1000
    assert scipy.stats.hypergeom.sf(count - 1, 1000, total, 20) < 0.05 / 6


def test_each_item_of_a_list_counts_and_missing_values_do_not():
    values = [
        [f"term{k}", "nucleus"] if k < 10 else None if k < 20 else ["other"] for k in range(1000)
    ]
    assert {key: findings(values)[0][0][key] for key in ("value", "count", "of")} == {
        "value": "nucleus",
        "count": 10,
        "of": 10,
    }


def test_a_shifted_mean_is_typical_and_one_huge_value_is_not():
    values = np.random.default_rng(0).normal(size=1000)
    values[:20] -= 2
    values[30] = 200
    found = findings(values.tolist())
    assert found[0][0]["mean"] == pytest.approx(values[:20].mean())
    assert 1 not in found
    assert len(found) < 4


def test_discs_lie_apart_and_near_those_that_they_are_tied_to():
    links = [*nx.ring_of_cliques(60, 6).edges, *cliques(range(k, k + 4) for k in (400, 410, 420))]
    found = ux.link_communities(links)
    drawn = map_of(found, None)
    discs = np.array(drawn["discs"])
    apart = np.linalg.norm(discs[:, None, :2] - discs[:, :2], axis=2)
    assert all(apart[a, b] > discs[a, 2] + discs[b, 2] for a, b in combinations(range(63), 2))
    assert apart[tuple(np.array(drawn["bridges"])[:, :2].T)].mean() < apart.mean() / 3
    assert (drawn["untied"], discs[60:, 1].min() > discs[:60, 1].max()) == (3, True)
    nearest = np.argsort(apart, axis=1)[:, 1]
    assert (
        np.mean([drawn["colours"][k] == drawn["colours"][j] for k, j in enumerate(nearest)]) < 0.05
    )


def test_ties_count_the_shared_nodes():
    found = ux.link_communities(planted(600, overlap=0.6).edges)
    drawn, communities = map_of(found, None), found.communities()
    members = [communities[c] for c in drawn["communities"]]
    assert [len(members[a] & members[b]) for a, b, _ in drawn["ties"]] == [
        t[2] for t in drawn["ties"]
    ]
    assert (
        len(drawn["ties"])
        < drawn["allTies"]
        == sum(bool(a & b) for a, b in combinations(members, 2))
    )


def test_levels_are_made_for_a_new_result_and_not_for_one_from_a_file(tmp_path):
    def levels(found):
        return dict(blocks_of(found, None, "", ()))["network"]["levels"]

    found = ux.link_communities(hierarchy(4, 4, 15, (12, 9, 1)))
    found.save(tmp_path / "a.uelc")
    assert levels(found) == [4, 16]
    assert levels(ux.load(tmp_path / "a.uelc")) == [found.n_communities]


def test_a_confidence_must_be_the_results_own(tmp_path):
    karate, novel = (ux.link_communities(ux.example(n)) for n in ("karate", "les-miserables"))
    with pytest.raises(ValueError, match="confidence must be"):
        ux.write(karate, tmp_path / "a.html", confidence=novel.confidence(runs=1))
    assert not list(tmp_path.iterdir())


def test_a_page_holds_no_title_and_no_free_text_unless_that_is_asked_for():
    links = "".join(
        f"n{u},n{v},work,met {u} and {v} at SECRET\n" for u, v in cliques([range(6), range(5, 12)])
    )
    nodes = {
        "team": {f"n{k}": "ab"[k > 5] for k in range(12)},
        "symbol": {f"n{k}": f"GENE{k}" for k in range(12)},
        "contact": {f"n{k}": f"SECRET{k}@example.org" for k in range(12)},
        "Notes": {f"n{k}": "SECRET" for k in range(6)},
        "status": {f"n{k}": "fine" if k else "was told of the SECRET in May" for k in range(12)},
    }
    text = io.StringIO(f"SECRET case 12\nfrom,to,kind,why\n{links}")
    found = ux.link_communities(ux.read_graph(text, attributes=nodes))

    def page(*show):
        blocks = dict(blocks_of(found, None, "", show))
        held = [
            each["name"] for part in ("network", "links") for each in blocks[part]["attributes"]
        ]
        return held, "SECRET" in repr(blocks)

    assert page() == (["team", "symbol", "kind"], False)
    assert page("contact", "why") == (["team", "symbol", "contact", "kind", "why"], True)
    with pytest.raises(ValueError, match="no attribute 'phone'"):
        page("phone")
