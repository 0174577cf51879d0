"""The command's options."""

import argparse
from collections.abc import Callable
from typing import Any

from .. import __version__, examples
from ..backends.choice import NAMES
from ..io.readers import FORMATS
from ..results.enrichment import UNIVERSES
from .compare import compare
from .detect import PICTURES, detect
from .doctor import doctor


def parser() -> argparse.ArgumentParser:
    # Abbreviations would stop working whenever an option is added.
    main = argparse.ArgumentParser(
        prog="uelc", description="Find overlapping communities in a network.", allow_abbrev=False
    )
    main.add_argument("--version", action="version", version=f"uelc {__version__}")
    commands = main.add_subparsers(required=True, metavar="COMMAND")

    def add_command(name: str, **options: Any) -> argparse.ArgumentParser:
        command = commands.add_parser(name, allow_abbrev=False, **options)
        command.register("action", None, _Once)
        command.set_defaults(given=frozenset())
        return command

    about = "find the communities of a network, and print a summary"
    command = add_command(
        "detect",
        help=about,
        description=about,
        usage="uelc detect (FILE | --example NAME) [-o OUT] [options]",
        epilog="example: uelc detect links.csv -o map.html --nodes nodes.csv",
    )
    command.set_defaults(run=detect)
    for add_options in (_input, _output, _method, _hardware):
        add_options(command)

    about = "say what became of each community between two saved results"
    command = add_command("compare", help=about, description=about)
    command.add_argument("before", metavar="BEFORE", help="a saved result (.uelc)")
    command.add_argument("after", metavar="AFTER", help="a later one")
    command.add_argument("-o", "--output", metavar="OUT", help="write the whole table")
    command.set_defaults(run=compare)

    about = "list the backends and devices, and check that they agree"
    command = add_command("doctor", help=about, description=about)
    command.add_argument(
        "--links",
        type=int,
        default=1_000_000,
        metavar="N",
        help="the size of the timed graph (default: 1000000)",
    )
    command.set_defaults(run=doctor)
    return main


class _Once(argparse.Action):
    """Also notes that it was given, since for a saved result a default is no request."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if self.nargs == 0:
            value = self.const
        if self.dest in options.given and getattr(options, self.dest) != value:
            parser.error(f"{flag} is given twice, or with its opposite; give it once")
        setattr(options, self.dest, value)
        options.given = {*options.given, self.dest}


def _either(add: Callable[..., Any], name: str, help: str, default: bool | None = None) -> None:
    options = {"dest": name.replace("-", "_"), "nargs": 0, "default": default}
    add(f"--{name}", const=True, help=help, **options)
    add(f"--no-{name}", const=False, help="the opposite", **options)


def _number_or_word(first: int = 0) -> Callable[[str], int | str]:
    return lambda text: int(text) - first if text.isascii() and text.isdigit() else text


def _input(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("input")
    either = group.add_mutually_exclusive_group(required=True)
    either.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="a network, compressed or not, a folder of Parquet files, or a saved result; "
        "- for standard input",
    )
    either.add_argument("--example", choices=examples.NAMES, help="a network that comes with uelc")
    add, column = group.add_argument, _number_or_word(first=1)
    add(
        "--format",
        choices=FORMATS,
        metavar="NAME",
        help=f"one of {', '.join(FORMATS)} (default: guessed)",
    )
    add(
        "--columns",
        nargs=2,
        type=column,
        metavar=("SOURCE", "TARGET"),
        help="by name, or by position from 1",
    )
    add(
        "--weight",
        nargs="?",
        const=True,
        type=column,
        metavar="COLUMN",
        help="use the file's weights, or those in this column (default: one named weight)",
    )
    add("--no-weight", dest="weight", nargs=0, const=False, help="ignore a column named weight")
    add("--min-weight", type=float, metavar="W", help="leave out the rows with a lower weight")
    column_or_not: dict[str, Any] = {
        "nargs": "?",
        "const": True,
        "type": column,
        "metavar": "COLUMN",
    }
    add("--layers", **column_or_not, help="the column of each row's layer or time")
    add("--no-layers", dest="layers", nargs=0, const=False, help="merge a file's layers")
    add("--window", metavar="LENGTH", help="cut that column into windows, such as 1h, 7d or 10")
    add("--groups", **column_or_not, help="each line, or each cell of this column, lists a group")
    _either(add, "two-mode", "the two columns are two kinds of node (default: as the file says)")
    add(
        "--directed",
        action="store_const",
        const=True,
        help="follow each link's direction, from its source to its target",
    )
    add("--separator", metavar="CHAR", help="one character, or tab or space (default: guessed)")
    _either(add, "header", "the first row names the columns (default: guessed)")
    add("--encoding", metavar="NAME", help="such as cp1251 (default: guessed)")
    add(
        "--part",
        type=column,
        metavar="NAME",
        help="which sheet, network, variable or archive member; by name, or by position from 1",
    )
    add("--count-repeats", action="store_true", help="weigh each link by how often its row repeats")
    add(
        "--attributes",
        action="append",
        default=[],
        metavar="FILE",
        help="a table of the nodes, or annotations such as GMT and GAF; may be repeated",
    )
    add(
        "--no-attributes",
        action="store_true",
        help="leave out what else the file says of nodes and links",
    )


def _output(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="OUT",
        help="links (.csv .tsv .parquet), network (.json .graphml .gexf), explorer (.html) "
        "or saved result (.uelc); NAME/ for a folder of Parquet files; "
        "- for CSV on standard output; may be repeated",
    )
    _either(add, "bridges", "mark the links between communities in a column (the default)", True)
    add(
        "--show",
        action="append",
        default=[],
        metavar="NAME",
        help="put this attribute of free text on the page; may be repeated",
    )
    add("--nodes", metavar="OUT", help="write a table of node, community and share")
    add("--communities", metavar="OUT", help="one community a line (.txt .csv .tsv)")
    add(
        "--summary",
        metavar="OUT",
        help="a table of the communities: size, density, leading members",
    )
    add("--overlaps", metavar="OUT", help="a table of the nodes in several communities")
    add("--events", metavar="OUT", help="a table of what happens from each layer to the next")
    add("--group-labels", metavar="OUT", help="a table of each group's community")
    add("--enrichment", metavar="OUT", help="a table of the terms that each community is rich in")
    add("--terms", metavar="NAME", help="the attribute to test (default: all that hold categories)")
    add("--ontology", metavar="OBO", help="carry terms up this ontology, and show their names")
    add(
        "--universe",
        choices=UNIVERSES,
        help="what a community is compared with (default: annotated)",
    )
    add("--levels", action="store_true", help="list the network's scales, even with --quiet")
    add("--level", type=int, metavar="N", help="show and write this one of them, from 0")
    add(
        "--confidence",
        action="store_true",
        help="rate communities and memberships by resampling, in the summary and the tables",
    )
    add("--runs", type=int, metavar="N", help="of that resampling (default: 10)")
    add("--plot", metavar="OUT", help="a picture (.png .svg .pdf)")
    add("--plot-kind", choices=PICTURES, help="default: the network, or its map if it is large")
    add("--community", type=int, metavar="N", help="make the picture this one (default: 0)")
    add("--around", metavar="NODE", help="make the picture the view around this node")
    add("-q", "--quiet", action="store_true", help="no summary and no progress bar")


def _method(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("method").add_argument
    add("--method", choices=("refined", "paper"), default="refined", help="default: refined")
    add("--disjoint", action="store_true", help="put each node in exactly one community")
    add(
        "--resolution",
        type=float,
        default=1.0,
        metavar="R",
        help="higher gives smaller communities (default: 1)",
    )
    add("--n-communities", type=int, metavar="K", help="find exactly this many")
    add(
        "--depth", type=int, metavar="D", help="take the pieces of the tree of splits at this depth"
    )
    add("--init", metavar="SAVED", help="start the search from this saved result (.uelc)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add(
        "--steps",
        type=_number_or_word(),
        metavar="L",
        help="of each walk of the paper's method or of the tree, or spectral (default: 100)",
    )
    add(
        "--operator", choices=("factored", "explicit"), default="factored", help="default: factored"
    )


def _hardware(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("hardware").add_argument
    add("--backend", choices=NAMES, default="auto", help="default: UELC_BACKEND, or else auto")
    add("--device", type=int, metavar="N", help="which GPU")
    add("--threads", type=int, metavar="N", help="default: all cores that the process is allowed")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="share a large network, and resampling, among the workers of this Dask cluster",
    )
