import bz2
import csv
import gzip
import io
import lzma
import tarfile
import warnings
import zipfile
from contextlib import suppress

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import uelc_xp as ux
from uelc_xp.io.readers.reading import Reading
from uelc_xp.io.readers.tables.delimited import parse
from uelc_xp.io.readers.tables.layout import Layout

CLEAN = "source,target,weight\nZoë,Bob,1.5\nBob,NA,2\nNA,007,0.25\n007,Zoë,4\n"
LINKS = {("Bob", "Zoë"): 1.5, ("Bob", "NA"): 2, ("007", "NA"): 0.25, ("007", "Zoë"): 4}
BODY = CLEAN.partition("\n")[2]


def read(content, **options):
    return ux.read_graph(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def links(graph):
    return dict(zip(map(tuple, graph.edges.tolist()), graph.weights.tolist(), strict=True))


def zipped(content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("README.txt", "about")
        archive.writestr("links.csv", content)
    return stream.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:bz2") as archive:
        member = tarfile.TarInfo("net/out.net")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


SAVED = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "bare CR": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "runs of spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", "|"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "all quoted": "".join('"' + '","'.join(line.split(",")) + '"\n' for line in CLEAN.split()),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "a title": "My network, 2024\n\n" + CLEAN,
    "a padded title": "My network,,\n" + CLEAN,
    "comments": "# made by a tool\n% in 2024\n" + CLEAN + "# the end\n",
    "capitals": "SOURCE,Target,WEIGHT\n" + BODY,
    "a commented header": "#node1,node2,score\n" + BODY,
    "no header": BODY,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "more columns": "".join(f"{k or 'Id'},{line},x\n" for k, line in enumerate(CLEAN.split())),
    "two files joined": CLEAN.replace("Bob,NA,2\n", "Bob,NA,2\nsource,target,weight\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip": zipped(CLEAN),
    "tar": tarred(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAVED)
def test_as_people_save_it(form):
    assert links(read(SAVED[form], weight=True)) == LINKS
    assert read(SAVED[form]).edges.tolist() == sorted(map(list, LINKS))


def test_a_guessed_code_page_is_announced():
    with pytest.warns(ux.UelcWarning, match="Windows-1252.*Zoë"):
        assert links(read(CLEAN.encode("cp1252"), weight=True)) == LINKS
    assert read("Аня,Боб".encode("cp1251"), encoding="cp1251").nodes.tolist() == ["Аня", "Боб"]


@pytest.mark.parametrize(
    "name", ["NA", "NULL", "TRUE", "None", "nan", "007", "1e5", "+7", "0x7", "-0"]
)
def test_names_stay_the_names_they_are(name):
    others = {"1", "7"} if name == "007" else {1, 7}  # a column of codes is text
    assert set(read(f"1,7\n7,{name}\n{name},1\n").nodes.tolist()) == {*others, name}


def test_integers_stay_integers_at_any_size():
    assert read("-3 1000000000000000\n0 -3\n").nodes.tolist() == [-3, 0, 10**15]


def test_quoted_names():
    graph = read('from,to\n"Smith, J.","say ""hi"""\nNew York,"Smith, J."\n')
    assert graph.nodes.tolist() == ["New York", "Smith, J.", 'say "hi"']
    assert read('"New York" Boston\nBoston Salem\n').n_nodes == 3


def test_networkx_attribute_dicts():
    text = "0 1 {'weight': 2.5, 'kind': 'a b'}\n1 2 {'weight': 1}\n"
    assert links(read(text, weight=True)) == {(0, 1): 2.5, (1, 2): 1}


def test_konect_bipartite_sides_stay_apart():
    assert read("% bip unweighted\n1 1\n1 2\n").nodes.tolist() == ["L1", "R1", "R2"]


def test_options_overrule_the_guess():
    text = "kind:x:y\nfriend:ann:bob\nfoe:bob:cy\n"
    for columns in (("x", "Y"), (1, 2)):
        assert read(text, separator=":", header=True, columns=columns).nodes.tolist() == [
            "ann",
            "bob",
            "cy",
        ]
    assert read("source,target\na,b\n", header=False).n_links == 2


def test_what_was_passed_over_is_reported():
    notes = " ".join(read("A title\n" + CLEAN + "# end\n").report.notes)
    for said in (
        "line 1 was taken for a title",
        "line 2 was taken for the header",
        "skipped: 1",
        "'source' and 'target'",
    ):
        assert said in notes


@pytest.mark.parametrize("place", [0, 20])
def test_a_spoilt_row_is_not_taken_for_a_title_or_a_comment(place):
    rows = [f"{k}\t{k + 1}\n" for k in range(40)]

    def spoilt(row):
        return read("".join([*rows[:place], row, *rows[place:]]))

    with pytest.raises(ValueError, match=f"line {place + 1} has"):
        spoilt("\t7\n")
    assert "not integers, unlike the rest: 1, such as '#DIV/0!'" in str(
        spoilt("#DIV/0!\t7\n").report
    )
    for name in ("#N/A", "n/a"):
        with pytest.warns(ux.UelcWarning, match="taken for a missing value"):
            assert spoilt(f"{name}\t7\n").nodes.tolist() == list(range(41))


@pytest.mark.parametrize("twin", ["zoë", "Zoë."])
def test_names_that_are_nearly_the_same_are_kept_apart_and_reported(twin):
    assert "kept apart" not in str(read(CLEAN).report)
    with pytest.warns(ux.UelcWarning, match="spell it in one way"):
        graph = read(f"{CLEAN}Bob,{twin},1\n")
    assert graph.n_nodes == 5
    assert "only in how they are written: 1," in str(graph.report)


def test_an_unknown_header_is_questioned():
    with pytest.warns(ux.UelcWarning, match="line 1 was read as a link from 'who' to 'whom'"):
        read("who,whom\n" + "".join(f"n{k},n{k + 1}\n" for k in range(20)))


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("# only this\n", {}, "only comments"),
        ("a\nb\nc\n", {}, "two columns"),
        ("1 2\n2 3\n4\n5 6\n", {}, "line 3 has 1 field"),
        ("a,b\nb,c\nc,d,e\nd,a\n", {}, "line 3 has 3 fields"),
        ("a,b\nb,c\n,d\nd,a\n", {}, "line 3 has an empty name"),
        ('a,b\nb,"c\nc,d\nd,a\n', {}, "line 2"),
        ("a,b,1\nb,c,2\nc,a,-2\n", {"weight": True}, "line 3: the weight"),
        ("a,b,1\nb,c,2\nc,a,nan\n", {"weight": True}, "line 3: the weight"),
        ("a\tb\t1,000\nb\tc\t2,500\n", {"weight": True}, "decimals or thousands"),
        ("a,b\nb,c\n", {"weight": True}, "no column for weights"),
        (CLEAN, {"columns": ("source", "to")}, "no column 'to'"),
        (CLEAN, {"encoding": "ascii"}, "line 2 is not valid ascii"),
        (CLEAN, {"encoding": "klingon"}, "unknown encoding"),
        (CLEAN, {"format": "xls"}, "format must be one of"),
        (gzip.compress(CLEAN.encode())[:-12], {}, "cut short"),
        (bytes(range(256)), {}, "not a text file"),
    ],
)
def test_refusals_name_the_cause(content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, **options)


NAME = st.text(st.sampled_from("ab7é,;\"' \t|"), min_size=1, max_size=4).map(
    lambda name: f"x{name}x"
)


@given(rows=st.lists(st.tuples(NAME, NAME), max_size=12), separator=st.sampled_from(",;\t"))
def test_reads_what_the_csv_module_writes(rows, separator):
    rows, stream = [*rows, ("p", "q"), ("q", "r"), ("r", "p")], io.StringIO()
    csv.writer(stream, delimiter=separator, quoting=csv.QUOTE_ALL).writerows(
        [("from", "to"), *rows]
    )
    assert read(stream.getvalue()).edges.tolist() == ux.as_graph(rows).edges.tolist()


@pytest.mark.parametrize(
    ("row", "name", "note"),
    [
        ('"5"" , wide" ,b,"n" ', '5" , wide', "n"),
        ('"a"  ,b,"x"" \ny"" ,z"  ', "a", 'x" \ny" ,z'),
        ('a,"b" ," , x" ', "a", ", x"),
    ],
)
def test_only_the_spaces_after_a_closing_quote_are_padding(row, name, note):
    graph = read(f"source,target,note\np,q,n\nq,r,n\nr,p,n\n{row}\n")
    assert graph.link_attributes["note"][graph.link_index(name, "b")] == note


@pytest.mark.parametrize("end", ['3,"1,n', '3,1,"n', '3,1,"n\n', '3,1"2,"n\n\n', '3,"1"2,n\n1,4,n'])
def test_a_faulty_quote_is_refused_in_any_line(end):
    with pytest.raises(ValueError, match="line 4 cannot be parsed"):
        read(f"source,target,note\n1,2,n\n2,3,n\n{end}")


@given(text=st.text(st.sampled_from('12ab ,;\t"#\n\n\n'), max_size=40))
def test_any_text_gives_a_graph_or_a_refusal(text):
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        assert read(text).n_links > 0


CELL = st.text(st.sampled_from('a,"\n #'), max_size=4)


@given(rows=st.lists(st.lists(CELL, min_size=1, max_size=4), max_size=8), width=st.integers(2, 3))
def test_ragged_records_and_their_lines_are_those_of_the_csv_module(rows, width):
    csv.writer(stream := io.StringIO(), quoting=csv.QUOTE_ALL, lineterminator="\n\n").writerows(
        rows
    )
    records = parse(stream.getvalue().encode(), Layout(",", width, None, 0, False), Reading())
    reader, expected, line = csv.reader(io.StringIO(stream.getvalue())), [], 1
    for row in reader:
        expected += [(line, cells)] if any(cells := [cell.strip() for cell in row]) else []
        line = reader.line_num + 1
    assert [(records.line_of(k), row) for k, row in records.rows()] == expected
