"""A first row that may be a link or not, as far as the whole graph tells."""

from ....graph.core import Graph, ends_of_keys
from ..reading import Reading, check_count
from .layout import Layout, counts_from_zero


def is_line_of_counts(graph: Graph, layout: Layout, reading: Reading) -> bool:
    """Whether the first link joins the number of nodes to a number of links that is no node."""
    if graph.nodes.dtype == object or layout.width > 2 or graph.report.rows < 5:
        return False
    is_last = graph.row_links[0] == graph.n_links - 1 if graph.degrees[-1] == 1 else False
    n_nodes, n_links = graph.nodes[-2:].tolist()
    if not is_last or graph.pairs[-1, 0] != graph.n_nodes - 2 or graph._row_keys[0] & 1:
        return False
    if not (0.5 * n_nodes < graph.n_nodes and n_links > 1.1 * n_nodes + 1):
        return False
    line = f"line {layout.skipped_lines + 1}"
    check_count(n_links, graph.report.rows - 1, line, "if it is a link, give header=False")
    if is_count := 2 * n_links >= graph.report.rows - 1:
        reading.notes.append(f"{line} was taken for the counts of nodes and links")
    return bool(is_count)


def question_first_row(graph: Graph, layout: Layout, reading: Reading) -> None:
    n_rows, line = graph.report.rows, layout.skipped_lines
    if layout.names is not None:
        may_be_link = layout.numbered and counts_from_zero(layout.names) and layout.width == 2
        lacks_it = graph.nodes[:2].tolist() == [0, 1] != graph.pairs[0].tolist()
        goes_on_from_it = graph.nodes[0] == 1 and graph._row_keys[0] >> 32 == 0
        if may_be_link and (lacks_it or goes_on_from_it):
            reading.doubt(
                f"line {line} was taken for the header that pandas writes; if it is a link from 0 "
                "to 1, give header=False or --no-header"
            )
        return
    if (key := graph._row_keys[0]) == -1 or n_rows < (10 if graph.nodes.dtype == object else 5):
        return
    ends = [-2 - key] * 2 if key < 0 else list(ends_of_keys(key))[:: 1 - 2 * (key & 1)]
    source, target = graph.nodes[ends].tolist()
    if graph.nodes.dtype == object:
        # Where most links touch no other, one more means nothing.
        is_odd = (graph.degrees[ends] == 1).all() and graph.n_nodes <= 1.5 * n_rows
    else:
        is_odd = target == n_rows - 1 and abs(source - graph.n_nodes) <= 2
    if is_odd:
        reading.doubt(
            f"line {line + 1} was read as a link from {source!r} to {target!r}; "
            "if it is a header, say so with the header option"
        )
