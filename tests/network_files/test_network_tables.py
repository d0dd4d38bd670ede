import csv
import itertools
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

from pggsweep.errors import InputError
from pggsweep.network_files import read_network

pytestmark = pytest.mark.filterwarnings("error")

DATA = Path(__file__).parents[1] / "data" / "networks"
EXPECTED = list(csv.DictReader((DATA / "expected.csv").read_text().splitlines()))
KARATE = nx.relabel_nodes(nx.Graph(list(nx.karate_club_graph().edges)), lambda node: node + 1)
EDGES = list(KARATE.edges)
CONTACTS = random.Random(0).sample(EDGES * 3, 3 * len(EDGES))
PEOPLE = [("Ann", "Bob"), ("Bob", "Zoë")]


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="network.txt"):
        if not isinstance(content, str):
            content = "".join(",".join(map(str, row)) + "\n" for row in content)
        (tmp_path / name).write_text(content, encoding="utf-8")
        return tmp_path / name

    return write_file


def suggestions(file, columns=None):
    """The values that a refusal or a warning offers. Here a warning is an error."""
    with pytest.raises((InputError, UserWarning)) as doubt:
        read_network(file, columns)
    return offered(doubt.value)


def offered(message):
    lines = re.findall(r"network_columns: .*", str(message))
    return [yaml.safe_load(line)["network_columns"] for line in lines]


def ties(graph):
    return set(graph), set(map(frozenset, graph.edges))


@pytest.mark.parametrize("case", [case for case in EXPECTED if case["nodes"]], ids=str)
def test_file_gives_its_counts_or_a_line_that_does(case):
    file = DATA / case["file"]
    try:
        graphs = [read_network(file)]
    except (InputError, UserWarning):
        assert case["may_refuse"] == "yes"
        graphs = [read_network(file, line) for line in suggestions(file)]
    assert (int(case["nodes"]), int(case["edges"])) in [(len(g), g.size()) for g in graphs]


def test_table_of_nodes_is_refused():
    with pytest.raises(InputError, match="table of nodes"):
        read_network(DATA / "node_table.csv")


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("1,2,3\n2,4\n3,4,5,1\n", None, "look like groups"),
        ("Ann,Bob,Cy\nDee,Eve,Fay\nGus,Hal,Ivy\nAnn,Hal,Joe\n", None, "column 3 .* players"),
        ("1,2,3\n2,NA,NA\n3,4,1\n4,1,2\n", None, "column 3 .* players"),
        ("1,2\n\n3\n2,3\n", None, "line 3: '3' is not two names"),
        ("source,target\nAnn,Bob\n,Bob\n", None, "line 3: ',Bob'"),
        ("source,target\nLee, A,Bob\n", None, "line 2: .* not two names"),
        ("source,target\nLee, A,Bob\n", ["source", "target"], "line 2: .* not two names"),
        ("Friends, 2020\nAnn,Bob\nBob,Cy\n", None, "line 1: .* may be a header"),
        ("Ann Lee Bob Ray\nBob Ray Cy Dee\n", None, "column 3 .* players"),
        ("from,to\n#tag,Ann\nAnn,Bob\n", None, "line 2: .* skipped but may be an edge"),
        ("1,2\n#N/A,2\n", None, "line 2: .* skipped but may be an edge"),
        ("Ann Cy\nAnn,Bob\nBob,Cy\nCy,Dee\n", None, "line 1: .* title but names players"),
        ("a,b,1\nb,c,−1\n", None, "−1 in it may mean"),
        ("a,b,1\nb,c,-1\nc,d,#REF!\n", None, "-1 in it may mean"),
        ("0 7 2 5\n7 0 1 0\n2 1 0 3\n5 0 3 0\n", None, "read as labels but may be weights"),
        ("1 pp 4\n1 pd 2\n1 pp 5\n2 pd 7\n2 pp 9\n3 pp 8\n", None, "column 3 .* players"),
        ("4 4 3\n1 2\n2 3\n3 4\n", None, "numbers of nodes and edges"),
        ("5 3\n1 1\n2 1\n3 2\n4 3\n5 3\n", None, "numbers of nodes and edges"),
        ("1 1\n2 1\n3 2\n4 1\n5 2\n", None, "two kinds of node"),
        ("0 1 0 9\n1 0 1 9\n0 1 0 10\n9 9 10 0\n", None, "9 or 10 was read as a tie"),
    ],
)
def test_warning_says_what_was_dropped_and_its_first_line_confirms(write, text, columns, cause):
    with pytest.warns(UserWarning, match=cause) as caught:
        graph = read_network(write(text), columns)
    (warning,) = caught
    assert warning.filename == __file__
    assert f"network.txt: read as {len(graph)} nodes and {graph.size()} edges" in str(
        warning.message
    )
    confirmed, *_ = [read_network(write(text), line) for line in offered(warning.message)]
    assert ties(confirmed) == ties(graph)


def test_every_offered_line_works_without_a_warning(write):
    dice, tried = random.Random(0), 0
    for _ in range(100):
        cells = dice.choice([[0, 1, 2, 3, 5, 9, -1, "", "NA"], ["a", "b", "c", "#d", "", 1]])
        width = dice.randint(1, 4)
        file = write([dice.choices(cells, k=dice.choice([width, width, 2])) for _ in range(5)])
        try:
            read_network(file)
        except (InputError, UserWarning) as doubt:
            tried += len([read_network(file, line) for line in offered(doubt)])
    assert tried > 150


@pytest.mark.parametrize("seed", range(10))
def test_counts_among_the_node_numbers_are_quiet_and_third_members_are_not(write, seed):
    dice = random.Random(seed)
    groups = [dice.sample(range(1, 31), 3) for _ in range(120)]
    groups = [sorted(group) for group in groups] if seed % 2 else groups
    for most in (5, 30):
        read_network(write([(u, v, dice.randint(1, most)) for u, v, _ in groups]))
    assert "cliques" in suggestions(write(groups))


def test_refusal_shows_the_rows_and_each_way_to_answer():
    with pytest.raises(InputError) as refusal:
        read_network(DATA / "contacts_tij.dat")
    for part in ("90000 | 701 | 702", "network_columns: [2, 3]", "columns=", "--network-columns"):
        assert part in str(refusal.value)


READ_UNASKED = {
    "weight": [(u, v, 1 + (u * v) % 7) for u, v in EDGES],
    "some weights are 0": [(u, v, (u + v) % 9) for u, v in EDGES],
    "time from 0": [(u, v, t // 4) for t, (u, v) in enumerate(CONTACTS)],
    "weight and time": [(u, v, 1, 1_200_000_000 + t) for t, (u, v) in enumerate(CONTACTS)],
    "classes": [(u, v, "AB"[u % 2], "AB"[v % 2]) for u, v in EDGES],
    "header of a time": [("time", "a", "b"), *((t, u, v) for t, (u, v) in enumerate(CONTACTS))],
    "unknown header": [("wer", "wen", "art"), *((u, v, "kin") for u, v in EDGES)],
    "row names": [("from", "to"), *((row + 1, u, v) for row, (u, v) in enumerate(EDGES))],
    "floats": [(u, float(v)) for u, v in EDGES],
    "headings of R": [("V1", "V2", "V3"), *((u, v, 1 + u % 3) for u, v in EDGES)],
    "headings from 0": [("col0", "col1", "col2"), *((u, v, 1 + u % 3) for u, v in EDGES)],
    "ratings": [(u, v, (u * v) % 21 - 10) for u, v in EDGES],
    "winners": [("home", "away", "won"), *((u, v, (u, v)[u % 2]) for u, v in EDGES)],
    "weighted matrix": (nx.to_numpy_array(nx.karate_club_graph()).astype(int) * 3).tolist(),
    "pandas index": pd.DataFrame([(u, v, 5) for u, v in EDGES]).to_csv(),
    "pandas index and tabs": pd.DataFrame(EDGES).to_csv(sep="\t"),
    "numpy matrix": [[f"{x:.18e}" for x in row] for row in nx.to_numpy_array(KARATE, range(1, 35))],
    "pandas matrix": nx.to_pandas_adjacency(KARATE).to_csv(),
    "matrix without an index": nx.to_pandas_adjacency(KARATE).to_csv(index=False),
    "matrix without a header": nx.to_pandas_adjacency(KARATE).to_csv(header=False),
    "networkx adjacency list": "\n".join(nx.generate_adjlist(KARATE)),
    "lists in a cell": [("id", "friends"), *((u, f'"{list(KARATE[u])}"') for u in KARATE)],
    "colons": "".join(f"{u}: {', '.join(map(str, KARATE[u]))}\n" for u in KARATE),
}
ASKED = {
    "t i j": ([(20 * t, u, v) for t, (u, v) in enumerate(CONTACTS)], [2, 3]),
    "t i j Ci Cj": (
        [(20 * t, u, v, "AB"[u % 2], "AB"[v % 2]) for t, (u, v) in enumerate(CONTACTS)],
        [2, 3],
    ),
    "steps like ids": ([(t // 7, u, v) for t, (u, v) in enumerate(CONTACTS)], [2, 3]),
    "intervals": (
        [(20 * t, 20 * t + 20 * (1 + u % 4), u, v) for t, (u, v) in enumerate(CONTACTS)],
        [3, 4],
    ),
    "layer u v w": ([(layer, u, v, 1) for layer in (1, 2, 3) for u, v in EDGES], [2, 3]),
    "u layer v layer": ([(u, layer, v, layer) for layer in (1, 2) for u, v in EDGES], [1, 3]),
    "edge ids": ([(f"e{row}", u, v) for row, (u, v) in enumerate(EDGES)], [2, 3]),
    "row numbers": ([(row, u, v) for row, (u, v) in enumerate(EDGES)], [2, 3]),
    "counts": ([(34, 78), *EDGES], [1, 2, "header"]),
    "pandas header": ([(0, 1), *EDGES], [1, 2, "header"]),
    "all pairs": (
        [(u, v, 3 * KARATE.has_edge(u, v)) for u, v in itertools.combinations(KARATE, 2)],
        [1, 2, 3],
    ),
    "all pairs in waves": (
        [(w, u, v, KARATE.has_edge(u, v)) for w in (1, 2) for u in KARATE for v in KARATE],
        [2, 3, 4],
    ),
    "some pairs without a tie": ([*((u, v, 1) for u, v in EDGES), (1, 34, 0)], [1, 2, 3]),
    "no partner": ([*EDGES, (1, "")], [1, 2]),
    "a code for no partner": ([*EDGES, (1, -99)], [1, 2, "no tie=-99"]),
    "enemies": (
        [*((u, v, "friend") for u, v in EDGES), (1, 34, "enemy")],
        [1, 2, 3, "no tie=enemy"],
    ),
    "missing ratings": (
        [*((u, v, 1 + u % 5) for u, v in EDGES), (1, 34, 99)],
        [1, 2, 3, "no tie=99"],
    ),
    "signs beside times": (
        [*((10**9 + u, u, v, 1) for u, v in EDGES), (10**9, 1, 34, -1)],
        [2, 3, 4, "no tie=-1"],
    ),
    "scores after the ends": (
        [("who", "whom", "x1", "age1", "age2"), *((u, v, 0.5, u % 4, v % 4) for u, v in EDGES)],
        [1, 2],
    ),
}


@pytest.mark.parametrize("kind", READ_UNASKED)
def test_plain_table_is_read_unasked(write, kind):
    assert ties(read_network(write(READ_UNASKED[kind]))) == ties(KARATE)


@pytest.mark.parametrize("kind", ASKED)
def test_ambiguous_table_is_questioned_with_the_right_line(write, kind):
    rows, line = ASKED[kind]
    assert line in suggestions(write(rows))
    assert ties(read_network(write(rows), line)) == ties(KARATE)


@pytest.mark.parametrize("third", [lambda row: 1 + row % 5, lambda row: 1_500_000_000 - row])
@pytest.mark.parametrize(("user", "item"), [("u{}", "i{}"), ("{}", "10{}"), ("u{}", "{}")])
def test_two_sided_list_is_read_unasked(write, user, item, third):
    pairs = random.Random(0).sample(list(itertools.product(range(1, 9), range(1, 13))), 50)
    edges = [(user.format(u), item.format(i)) for u, i in pairs]
    graph = read_network(write([(*edge, third(row)) for row, edge in enumerate(edges)]))
    assert ties(nx.relabel_nodes(graph, str)) == ties(nx.Graph(edges))


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("wer,wen\nAnn,Bob\nBob,Cy\n", [(5, 3), (3, 2)]),
        ("Ann,Bob\n#tag,Ann\n", [(2, 1), (3, 2)]),
        ("Ann,Bob,a;b\nBob,Cy,c;b\nCy,Ann,e;f\n", [(3, 3), (5, 3)]),
        ("0 2 0\n1 0 1\n0 3 0\n", [(3, 2), (4, 3)]),
        ("who,chess,choir,polo\nAnn,1,0,1\nBob,0,1,1\n", [(5, 4), (4, 2)]),
    ],
)
def test_each_reading_can_be_chosen(write, text, readings):
    graphs = [read_network(write(text), line) for line in suggestions(write(text))]
    assert [(len(graph), graph.size()) for graph in graphs] == readings


@pytest.mark.parametrize(
    "text",
    [
        ",Ann,Bob,Zoë\nAnn,0,1,0\nBob,1,0,1\nZoë,0,1,0\n",
        "Who helps whom\nname;Zoë;Ann;Bob\nAnn;;;2,5\nBob;1;;\nZoë;;;\n",
        ",Ann,Bob,Zoë\nAnn,x\nBob,1,x\nZoë,NA,1,x\n",
        '"Ann" "Bob" "Zoë"\n"Ann" 0 1 0\n"Bob" 1 0 1\n"Zoë" 0 1 0\n',
        '"","Ann","Bob","Zoë"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n',
        "Ann,Bob,Zoë\nFALSE,TRUE,FALSE\nTRUE,FALSE,TRUE\nFALSE,TRUE,FALSE\n",
        "Ann,0,1,0\nBob,1,0,1\nZoë,0,1,0\n",
        "name,age,friend1,friend2,friend3\nAnn,12,Bob,,\nBob,13,Ann,Zoë,\nZoë,12,NA,0,-99\n",
    ],
)
def test_labelled_matrices_and_nominations(write, text):
    assert ties(read_network(write(text))) == ties(nx.Graph(PEOPLE))


@pytest.mark.parametrize(
    "text",
    [
        "Ann,Bob,Cy\n0,2,0,Ann\n2,0,1,Bob\n0,1,0,Cy\n",
        "id,pick1,pick2,pick3\n1,2,3,4\n2,3\n3,4\n4,1,2\nTotal,4,2,1\n",
    ],
)
def test_labels_and_totals_out_of_place_are_not_read_as_ties(write, text):
    assert suggestions(write(text))


def test_headings_that_r_has_made_valid_name_the_same_nodes(write):
    graph = read_network(write(",X1,A.b,c\n1,0,1,0\nA b,1,0,1\nc,0,1,0\n"))
    assert list(graph.edges) == [("1", "A b"), ("A b", "c")]


def test_nominations_as_pandas_writes_them(write):
    picks = {"id": [1, 2, 3], "pick1": [2, 3, None], "pick2": [None, 1, None], "pick3": None}
    graph = read_network(write(pd.DataFrame(picks).to_csv(index=False)))
    assert list(graph.edges) == [(1, 2), (2, 3)]


def test_adjacency_list_in_which_most_rows_hold_one_name(write):
    graph = read_network(write("A a,B b,C c\nB b\nC c\nD d\n"), "adjacency")
    assert (len(graph), list(graph.edges)) == (4, [("A a", "B b"), ("A a", "C c")])


def test_hub_at_the_top_of_an_adjacency_list_is_no_header(write):
    graph = read_network(write("\n".join(nx.generate_adjlist(nx.wheel_graph(7)))))
    assert ties(graph) == ties(nx.wheel_graph(7))


def test_adjacency_list_is_known_by_its_extension(write):
    graph = read_network(write("4\n1 2 3\n", "star.adjlist"))
    assert (list(graph), list(graph.edges)) == ([1, 2, 3, 4], [(1, 2), (1, 3)])


@pytest.mark.parametrize(
    "columns",
    [
        (2, 3, 4),
        ["2", "3", "4"],
        "2,3,4",
        "[wer, 3, 4]",
        ("WER", "wen", "tie"),
        [np.int64(2), 3, 4],
    ],
)
def test_columns_are_numbers_or_headings(write, columns):
    text = "n,wer,wen,tie\n1,Ann,Bob,1\n2,Bob,Zoë,0.5\n3,Ann,Zoë,0\n4,Cy,Zoë,\n"
    graph = read_network(write(text), columns)
    assert (list(graph), list(graph.edges)) == (["Ann", "Bob", "Cy", "Zoë"], PEOPLE)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("wer,wen\nAnn,Bob\nBob,Zoë\n", ["wer", "wen"]),
        ("Survey, 2020\nwer,wen\nAnn,Bob\nBob,Zoë\n", ["wer", "wen"]),
        ("# wann wer wen\n1\tAnn\tBob\n2\tBob\tZoë\n", ["wer", "wen"]),
        (",0,1\n0,Ann,Bob\n1,Bob,Zoë\n", ["0", "1"]),
        ("wer,wen,2019\nAnn,Bob,1\nBob,Zoë,1\nAnn,Zoë,0\n", ["wer", "wen", "2019"]),
        ("Ann -> Bob\nBob -> Zoë\n", [1, 3]),
        ("Bob,Ann,Zoë\n", "adjacency"),
        ("name,age,best,next\nBob,12,Ann,Zoë\n", ["adjacency", "name", "best", "next"]),
        (",Ann,Zoë\nBob,1,2\n", ("matrix",)),
    ],
)
def test_columns_settle_the_reading(write, text, columns):
    assert ties(read_network(write(text), columns)) == ties(nx.Graph(PEOPLE))


@pytest.mark.parametrize("text", ["art,wer,wen\nkin,Ann,Bob\n", "n,wer,wen,2019\n1,Ann,Bob,1\n"])
def test_column_numbers_leave_a_doubtful_header_open(write, text):
    assert suggestions(write(text), [2, 3]) == [[2, 3, "no header"], [2, 3, "header"]]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ([1], "wrong length"),
        ("matrx", "wrong length"),
        ([1, 2, 3, 1], "wrong length"),
        (["matrix", 1, 2], "wrong length"),
        ([], "names no columns"),
        (2, "names no columns"),
        ([1.5, True], "names no columns"),
        ([0, 1], "'0' names no column. Give a number from 1 to 3"),
        ([1, 4], "'4' names no column"),
        (["from", "too"], "'too' names no column.* from, to, kind"),
        ([1, "from"], "names a column twice"),
        ([1, 2, 3], "line 2: .* no number in column 3"),
        ("matrix", "not a row of an adjacency matrix"),
        ("sheet=Ties", "no workbook"),
        ("two mode", "needs two ends"),
        ("no tie=9", "wrong length"),
    ],
)
def test_bad_columns_are_explained(write, columns, cause):
    with pytest.raises(InputError, match=rf"network\.txt: .*{cause}"):
        read_network(write("from,to,kind\n1,2,kin\n2,3,kin\n"), columns)


def test_only_tables_have_columns(write):
    with pytest.raises(InputError, match="a Pajek file has no columns"):
        read_network(write("*Vertices 2\n*Edges\n1 2\n"), [1, 2])


def save_workbook(file, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file


@pytest.mark.parametrize(
    "sheets",
    [
        {"Data": [[1, 2.0], [2, 3]]},
        {"Data": [[None, "Wave 1"], [], [None, "From", "To"], [None, 1, 2], [None, 2, 3]]},
        {"Nodes": [["Id", "Label"], [1, "a"]], "Data": [["Source", "Target"], [1, 2], [2, 3]]},
        {"Data": [[None, 1, 2, 3], [1, None, 1], [2, 1, None, 1], [3, None, 1]]},
    ],
)
def test_workbook_is_read_like_a_table(tmp_path, sheets):
    graph = read_network(save_workbook(tmp_path / "ties.xlsx", **sheets))
    assert list(graph.edges) == [(1, 2), (2, 3)]
    assert graph.graph["notes"].endswith("sheet 'Data'; players 1, 2, 3")


def test_workbook_with_several_networks_asks_for_the_sheet(tmp_path):
    file = save_workbook(tmp_path / "ties.xlsx", Spring=[[1, 2]], Autumn=[[2, 3]])
    graphs = [read_network(file, line) for line in suggestions(file)]
    assert [list(graph.edges) for graph in graphs] == [[(1, 2)], [(2, 3)]]


@pytest.mark.parametrize(
    ("text", "columns", "neighbours"),
    [
        ("1,2,3\n3,4\n5\n", "cliques", {1: [2, 3], 2: [3], 3: [4], 5: []}),
        ("team,m1,m2,m3\nA,1,2,3.0\nB,3,4,NA\n", "cliques, 2, 3, 4", {1: [2, 3], 2: [3], 3: [4]}),
        ("1 2 3\n3 4 0\n", "cliques, no tie=0", {1: [2, 3], 2: [3], 3: [4]}),
        ("1 1\n1 2\n2 1\n", [1, 2, "two-mode"], {"L1": ["R1", "R2"], "L2": ["R1"]}),
        ("0 1 9\n1 0 9.0\n8 8 0\n", ["matrix", "no tie=8", "no tie=9"], {1: [2], 3: []}),
        ("1 9 1\n9 3 9\n1 3 0\n", [1, 2, 3, "no tie=9"], {1: [9], 3: []}),
        ("1 2 friend\n2 3 enemy\n", [1, 2, 3, "no tie=enemy"], {1: [2], 3: []}),
        ("1 2\n3 -99\n", [1, 2, "no tie=-99"], {1: [2], 3: []}),
        ("1 2 88\n3 88 88\n", ["adjacency", "no tie=88"], {1: [2], 3: []}),
        ("who,groups\nAnn,Bob\n", ["who", "groups"], {"Ann": ["Bob"]}),
    ],
)
def test_groups_sides_and_codes_can_be_stated(write, text, columns, neighbours):
    assert ties(read_network(write(text), columns)) == ties(nx.Graph(neighbours))


def test_group_too_large_to_link_is_refused(write):
    with pytest.raises(InputError, match="50,005,000 pairs"):
        read_network(write([range(10_001)]), "cliques")
