import csv
import dataclasses
import gzip
import io
import json
import pickle
import random
import re
import time

import openpyxl
import pandas as pd
import pytest
import yaml

import pggsweep
from pggsweep.errors import InputError
from pggsweep.network_files import read_groups_with_warning, read_network

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["Zoë", "Lee, Ann", "Bo Ray", "NA", "007", "7", 'Al "Ace"', "c", "C", "n2", "n10", "nan"]
TEAMS = [("Ann", "Bob", "Cy"), ("Bob", "Di")]


@pytest.fixture
def write(tmp_path):
    def write_file(content):
        content = json.dumps(content) if isinstance(content, dict) else content
        file = tmp_path / "groups.txt"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return file

    return write_file


def offered(message):
    """The values in a message, each as YAML gives it and as the text of a flag."""
    lines = re.findall(r"group_columns: (.*?)  #", str(message))
    return [(yaml.safe_load(line), line) for line in lines]


def refusal(file, columns=None):
    with pytest.raises(InputError) as error:
        pggsweep.read_groups(file, columns)
    return str(error.value)


def content(groups):
    return sorted(sorted(map(str, group)) for group in groups)


def hif(*pairs, **rest):
    return {"incidences": [{"node": node, "edge": edge} for node, edge in pairs], **rest}


def as_rows(shape, players, groups, dice):
    """Return the rows of a table in this shape, and the `group_columns` that describes it."""
    labels = [f"g{k}" for k in range(len(groups))]
    pairs = [[member, k + 1] for k, group in enumerate(groups) for member in group]
    dice.shuffle(pairs)
    marks = [[int(player in group) for group in groups] for player in players]
    labelled = [["", *labels], *([p, *row] for p, row in zip(players, marks, strict=True))]
    width = max(map(len, groups))
    return {
        "lines": (groups, "lines"),
        "padded": ([g + [""] * (width - len(g)) for g in groups], "lines"),
        "headed": ([[f"member{k + 1}" for k in range(width)], *groups], "lines, header"),
        "labelled": ([[k, *g] for k, g in zip(labels, groups, strict=True)], "lines, labels"),
        "pairs": (pairs, "1, 2, no header"),
        "headed pairs": ([["edge", "node"], *(pair[::-1] for pair in pairs)], "node, edge"),
        "matrix": (marks, "incidence"),
        "transposed": (list(zip(*marks, strict=True)), "incidence, transposed"),
        "labelled matrix": (labelled, "incidence, labels, header"),
    }[shape]


def random_file(shape, dice):
    """Return random groups, the bytes of a file that lists them, and its `group_columns`."""
    players = list(range(1, dice.randint(6, 15)))
    if shape not in ("matrix", "transposed"):
        players = dice.choice([players, [p - 1 for p in players], NAMES])
    sizes = [3, *(dice.randint(1, 5) for _ in range(dice.randint(3, 9)))]
    groups = [dice.sample(players, size) for size in dice.choice([sizes, [3] * len(sizes)])]
    groups += groups[: dice.randint(0, 1)]
    dice.shuffle(groups)
    if shape == "HIF":
        pairs = [(member, k) for k, group in enumerate(groups) for member in group]
        text, columns = json.dumps(hif(*pairs), indent=1, ensure_ascii=dice.random() < 0.5), None
    else:
        rows, columns = as_rows(shape, players, groups, dice)
        separator, stream = dice.choice(",;\t "), io.StringIO()
        if separator == " ":
            rows = [[cell for cell in row if cell != ""] for row in rows]
        end = dice.choice(["", separator]) + "\n"
        csv.writer(stream, delimiter=separator, lineterminator=end).writerows(rows)
        text = dice.choice(["", "# Some groups\n\n"]) + stream.getvalue()
    text = text.replace("\n", dice.choice(["\n", "\r\n", "\r"]))
    data = text.encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    return groups, dice.choice([data, gzip.compress(data)]), columns


SHAPES = ["HIF", "lines", "padded", "headed", "labelled", "pairs", "headed pairs", "matrix"]
SHAPES += ["transposed", "labelled matrix"]


@pytest.mark.parametrize("shape", SHAPES)
def test_random_groups_are_read_back_or_the_right_reading_is_offered(write, shape):
    dice = random.Random(shape)
    for _ in range(20):
        groups, data, columns = random_file(shape, dice)
        file = write(data)
        assert content(read_groups_with_warning(file, columns)[0].groups) == content(groups)
        try:
            readings = [read_groups_with_warning(file, None)[0]]
        except InputError as error:
            readings = [read_groups_with_warning(file, value)[0] for value, _ in offered(error)]
        assert content(groups) in [content(reading.groups) for reading in readings]


@pytest.mark.parametrize(
    ("text", "groups"),
    [
        ("Cy,Bob,Ann\nBob,Di\n", TEAMS),
        ("sep=;\nCy;Bob;Ann\nBob;Di;\n", TEAMS),
        ("member1,member2,member3\nAnn,Bob,Cy\nBob,Di,\n", TEAMS),
        ("group,members\na,Ann,Bob,Cy\nb,Bob,Di\n", TEAMS),
        ("group,members\n1,1,2\n2,2,3\n", [(1, 2), (2, 3)]),
        ("Team,Player ID\na,Ann\na,Bob\nb,Bob\na,Cy\nb,Di\n", TEAMS),
        ("# node edge\n1 1\n2 1\n2 2\n", [(1, 2), (2,)]),
        ("name,a,b\nAnn,x,\nBob,x,x\nCy,x,\nDi,,x\n", TEAMS),
        ("team,Ann,Bob,Cy,Di\na,1,1,1,0\nb,0,1,0,1\n", TEAMS),
        ('"team1" "team2"\n"Ann" 1 0\n"Bob" 1 1\n"Cy" 1 0\n"Di" 0 1\n', TEAMS),
        (
            "player1,player2,player3\nplayer4,player5\n",
            [("player1", "player2", "player3"), ("player4", "player5")],
        ),
        (
            "Ann Lee\nBo Ray\nCy Dee\nAnn Lee,Bo Ray,Di\n",
            [("Ann Lee",), ("Ann Lee", "Bo Ray", "Di"), ("Bo Ray",), ("Cy Dee",)],
        ),
        ("1,2,3.0\n2,10,\n3,1,NA\n", [(1, 2, 3), (1, 3), (2, 10)]),
        ("7,007,Nb\nn10,n2,7,Nb\n", [("007", "7", "Nb"), ("7", "n2", "n10", "Nb")]),
        ("a,b,c\nb,c,d\nd,a,b\n", [("a", "b", "c"), ("a", "b", "d"), ("b", "c", "d")]),
        ("% bip unweighted\n1 1 \n2 1 \n2 2 \n", [(1, 2), (2,)]),
    ],
)
def test_a_table_of_one_shape_is_read_without_a_question(write, text, groups):
    assert pggsweep.read_groups(write(text)).groups == groups


@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        ("1 1\n2 1\n2 2\n", [[(1,), (1, 2), (2,)], [(1, 2), (2,)], [(1,), (1, 2)]]),
        ("1,0,1\n1,1,0\n", [[(1,), (1, 2), (2,)], [(1, 2), (1, 3)]]),
        ("1,,1\n,1\n1,1\n", [[(1,), (1, 3), (2, 3)]]),
        ("t1,Ann,Bob,Cy\nt2,Bob,Di\n", [TEAMS]),
        ("t1: Ann, Bob, Cy\nt2: Bob, Di\n", [TEAMS]),
        ("2 4 5\n3 4 6 7\n2 5 7\n", [[(4, 5), (4, 6, 7), (5, 7)]]),
        ("3 4\n1 2\n2 3 4\n1 4\n", [[(1, 2), (1, 4), (2, 3, 4)]]),
        ("1 2 3\n2 4 0\n1 0 0\n", [[(1,), (1, 2, 3), (2, 4)]]),
        ("member,group,weight\nAnn,a,1\nBob,a,1\nCy,a,0\n", [[("Ann", "Bob")]]),
        ("1,2,kin\n1,3\n2,3,kin,old\n4,3\n", [[(1,), (1, 2, 4)]]),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", [[("a",), ("a",), ("b", "c")]]),
    ],
)
def test_an_ambiguous_table_is_refused_with_lines_that_work(write, text, meanings):
    file, readings = write(text), []
    for value, flag in offered(refusal(file)):
        groups, warning = read_groups_with_warning(file, value)
        assert read_groups_with_warning(file, flag)[0] == groups
        assert not offered(warning)
        readings.append(groups.groups)
    assert all(meaning in readings for meaning in meanings)


def test_each_quirk_has_a_rule_and_a_count(write):
    pairs = "1,1\n2,1\n2,1\n2,2\n1,2\n3,7\n4,\n,8\n"
    found = pggsweep.read_groups(write(f"member,group\n{pairs}"))
    assert (found.players, found.groups) == ([1, 2, 3, 4], [(1, 2), (1, 2), (3,)])
    assert found.notes.split("; ")[1:7] == [
        "1 repeated group kept",
        "1 group of one",
        "1 empty group dropped",
        "1 member named twice in a group, counted once",
        "1 player in no group",
        "2 ids shared by a member and a group, kept apart",
    ]
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.players = []


def test_declared_players_are_kept(write):
    found = pggsweep.read_groups(write("% bip unweighted\n% 2 3 2\n1 1\n2 1\n"))
    assert (found.players, found.groups) == ([1, 2, 3], [(1, 2)])
    assert "1 empty group" in found.notes
    found = pggsweep.read_groups(write(hif((2, "e"), nodes=[{"node": 10}], edges=[{"edge": 5}])))
    assert (found.players, found.groups) == ([2, 10], [(2,)])
    assert pggsweep.read_groups(write(hif())).players == []


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (",team1,team2\nAnn,2,0\nBob,1,1\n", None, "1 weight dropped"),
        ("name,a,b\nAnn,NA,1\nBob,1,1\n", None, "1 missing value"),
        ("member,group,weight\nAnn,a,2\nBob,a,1\n", None, "weights in column 3"),
        ("member,group,year\nAnn,a,2001\nBob,a,2002\n", None, "column 3 was ignored"),
        ("% bip weighted\n% 3 2 1\n1 1 5\n2 1 1\n", None, "(?s)weights in.*3 pairs declared"),
        ({"incidences": [{"node": 1, "edge": 1, "weight": 2}]}, None, "1 weight"),
        ({"incidences": [{"node": 1, "edge": 1, "direction": "head"}]}, None, "1 direction"),
        (hif((1, "e"), ("1", "f")), None, "1 node id written in two ways"),
        ("The teams of last year\nAnn,Bob,Cy\nBob,Di\n", None, "line 1.*was skipped"),
        ("captain,mate,cook\nAnn,Bob,Cy\nBob,Cy\nAnn,Cy\n", None, "may be a header"),
        ("who,what\nAnn,a\nBob,a\n", [1, 2], "may be a header"),
        ("1,2,3\n2,4\n1,4\nTotal: 3 groups\n", None, "If it is a remark"),
        ("team,members\nred,Ann;Bob;Cy\nblue,Bob;Di\n", None, "read as one name"),
        ("3 4\n1 2\n2 3 4\n1 4\n", "lines", "a header or counts"),
        ("a,b,c\n#tag,a\nb,c\n", None, "may be data"),
        ("1 2 3 0.5\n2 3 1.5\n", None, "may be a weight"),
        ("Ann,Bob,3\nAnn,Bob,Cy,5\nCy,Di,1\n", None, "unlike the other names"),
        ('group,members\na,"Ann, Bob"\nb,"Cy, Di"\n', None, "read as one name"),
    ],
)
def test_what_is_dropped_or_doubtful_brings_a_warning(write, text, columns, cause):
    file = write(text)
    with pytest.warns(UserWarning, match=cause) as caught:
        pggsweep.read_groups(file, columns)
    for value, _ in offered(caught[0].message):
        assert not read_groups_with_warning(file, value)[1]


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        ("2\n3\n2\n", None, "nverts"),
        ("4\n1\n117\n", "lines", "nverts"),
        ("3 4 1\n9 1 2\n5 2 3 4\n7 1 4\n", None, "hMETIS"),
        ("[[1, 2], [2, 3, 4]]", None, "JSON.*one group on each line"),
        ("{1, 2}\n{2, 3, 4}\n", None, "Remove the brackets"),
        ({"a": [1, 2]}, None, "not HIF.*one group on each line"),
        ("<graphml></graphml>", None, "GraphML.*save it as HIF"),
        ("% sym unweighted\n1 2\n", None, "% bip"),
        (pickle.dumps([[1, 2]]), None, "pickle"),
        (b"PK\x03\x04", None, "Unpack"),
        ("member,group\n", None, "lists no groups"),
        ("a,b,c,\n1,0,1,Ann\n1,1,0,Bob\n0,1,1,Cy\n", None, "for a number"),
        ("# nothing\n", None, "lists no groups"),
        ('{"incidences": [', None, "not valid JSON"),
        (hif((1.5, 1)), None, "string or an integer"),
        (hif((True, 1)), None, "string or an integer"),
        (hif(test=1), None, "unknown field 'test'"),
        (hif(metadata=[]), None, "Write an object"),
        ({"incidences": [{"edge": 1}]}, None, 'entry 1 of "incidences" has no "node"'),
        ({"incidences": [[1, 2]]}, None, "Write an object"),
        (hif((1, 1)), "lines", "no columns to choose"),
        ("1,2\n", "cliques", "group_columns: 'cliques' is no way"),
        ("1,2\n", [1, 3], "group_columns: '3' names no column"),
        ("1,2\n", [1, 2, "transposed"], "goes with lines or incidence"),
        ("1,0\n0,Ann\n", "incidence", "line 2.*'Ann' for a number"),
    ],
)
def test_refusal_names_the_cause(write, text, columns, cause):
    assert re.search(cause, refusal(write(text), columns))


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    for team in TEAMS:
        book.active.append(team)
    book.save(tmp_path / "teams.xlsx")
    assert pggsweep.read_groups(tmp_path / "teams.xlsx").groups == TEAMS


def test_one_large_group_costs_no_more_than_its_members(write):
    file = write(",".join(map(str, range(20_000))) + "\n" + "1,2\n" * 20_000)
    start = time.process_time()
    assert pggsweep.read_groups(file).groups[0] == tuple(range(20_000))
    assert time.process_time() - start < 3


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n2,4\n3,4,5,1\n",
        "1 1\n2 1\n3 2\n4 1\n5 2\n",
        hif((1, 1)),
        ",a,b,c\nx,1,0,1\ny,0,1,1\n",
    ],
)
def test_a_network_that_looks_like_groups_points_to_them(write, text):
    with pytest.raises((InputError, UserWarning), match=r"`groups:`.*pggsweep\.read_groups"):
        read_network(write(text))


@pytest.mark.parametrize("blank", ["NA", "#N/A", "nan", "-"])
@pytest.mark.parametrize(
    ("text", "groups"),
    [
        (
            "Ann,Bo,Cy\nBo,Di,{0}\nCy,Di,Ann\nDi,Ann,{0}\n",
            [("Ann", "Bo", "Cy"), ("Ann", "Cy", "Di"), ("Ann", "Di"), ("Bo", "Di")],
        ),
        ("member,group\nAnn,red\nBo,red\nCy,{0}\nDi,{0}\n", [("Ann", "Bo")]),
    ],
)
def test_a_mark_for_an_empty_cell_is_no_name_in_silence(tmp_path, blank, text, groups):
    (file := tmp_path / "groups.csv").write_text(text.format(blank))
    with pytest.warns(UserWarning, match="may mark an empty cell") as caught:
        pggsweep.read_groups(file)
    (as_name, _), (as_blank, _) = offered(caught[0].message)
    assert pggsweep.read_groups(file, as_blank).groups == groups
    assert pggsweep.read_groups(file, as_name).groups != groups


@pytest.mark.parametrize(
    "text", ["red: Ann Bo Cy\nblue: Bo Di\n", "0: 1 2 3\n1: 2 4\n2: 1 3 4 5\n"]
)
def test_a_label_before_a_colon_is_no_member(tmp_path, text):
    (file := tmp_path / "groups.txt").write_text(text)
    with pytest.raises(pggsweep.InputError, match=r"(?s)after a label.*a member, then its groups"):
        pggsweep.read_groups(file)
    assert (
        max(map(len, pggsweep.read_groups(file, ["lines", "labels"]).groups))
        == len(text.splitlines()) + 1
    )


def test_a_matrix_warns_unless_a_label_says_what_its_rows_are(tmp_path):
    rows = ",Ann,Bo,Cy,Di\nchess,1,1,0,0\nchoir,0,1,1,1\ndrama,1,0,0,1\n"
    (file := tmp_path / "matrix.csv").write_text("club" + rows)
    assert len(pggsweep.read_groups(file).players) == 4
    file.write_text(rows)
    with pytest.warns(UserWarning, match=r"(?s)no label says.*incidence, transposed"):
        pggsweep.read_groups(file)


def test_the_numbered_header_of_pandas_in_a_workbook_brings_a_warning(tmp_path):
    frame = pd.DataFrame([[0, 1, 2, None], [1, 3, None, None], [2, 3, 4, 5]])
    frame.to_excel(tmp_path / "groups.xlsx", index=False)
    with pytest.warns(UserWarning, match="may be a header"):
        pggsweep.read_groups(tmp_path / "groups.xlsx")
