"""The checks that hold for networks and groups alike, by whatever route their names arrive."""

import datetime
import json
import random
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import yaml

import pggsweep
from pggsweep.errors import InputError
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.study import group_inputs, inputs

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PEOPLE = ["Ada", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal"]
NUMBERS = list(range(1, 9))
EDGES = [(u + 101, v + 101) for u, v in nx.karate_club_graph().edges]
AGE = {node: 20 + node * 7 % 23 for edge in EDGES for node in edge}
GAME = {"game": "donation", "switching": "death_birth", "engine": "numpy"}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="data.txt"):
    if not isinstance(content, str):
        content = "".join("\t".join(map(str, row)) + "\n" for row in content)
    Path(name).write_text(content, encoding="utf-8")
    return name


def offered(message):
    return [*map(yaml.safe_load, re.findall(r"^  \w+_columns: (.*?)  #", str(message), re.M))]


def written_by(write):
    def load(ring):
        write(nx.relabel_nodes(nx.Graph(ring), str), "data")
        return inputs.network("data")

    return load


def as_hif(ring):
    pairs = [{"node": str(node), "edge": k} for k, edge in enumerate(ring) for node in edge]
    return pggsweep.read_groups(saved(json.dumps({"incidences": pairs})))


def as_matrix(ring):
    table = nx.to_pandas_adjacency(nx.Graph(ring))
    return pggsweep.read_network(saved(table.to_csv(sep="\t")))


# Each takes the edges of a ring, which are also groups of two.
ROUTES = {
    "edge list": lambda ring: pggsweep.read_network(saved([("source", "target"), *ring])),
    "chosen columns": lambda ring: pggsweep.read_network(saved(ring), [1, 2, "no header"]),
    "matrix": as_matrix,
    "GraphML": written_by(nx.write_graphml),
    "GEXF": written_by(nx.write_gexf),
    "GML": written_by(nx.write_gml),
    "Pajek": written_by(nx.write_pajek),
    "graph": lambda ring: inputs.network(nx.Graph(ring)),
    "lines": lambda ring: pggsweep.read_groups(saved(ring), ["lines", "no header"]),
    "HIF": as_hif,
    "lists": lambda ring: group_inputs.for_one_run(ring, None),
}


def ring_of(names):
    return list(zip(names, [*names[1:], names[0]], strict=True))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("names", "odd", "meaning"),
    [
        (PEOPLE, "unknown", "an empty cell"),
        (NUMBERS, -99, "an empty cell"),
        (PEOPLE, datetime.date(2021, 3, 4), "a date or a time"),
        (PEOPLE, "09:15", "a date or a time"),
        (NUMBERS, 1_600_000_000, "a date or a time"),
        (NUMBERS, 0.25, "a weight"),
        (NUMBERS, "3=2.5", "a weight attached"),
        (PEOPLE, "Grand Total", "totals"),
        (NUMBERS, "absent", "unlike the other names"),
        (PEOPLE, 17, "unlike the other names"),
        ([f"p{n}" for n in NUMBERS], "remark", "unlike the other names"),
    ],
)
def test_an_odd_name_is_pointed_out_by_every_route(route, names, odd, meaning):
    ROUTES[route](ring_of(names))
    with pytest.warns(UserWarning, match=f"'{odd}' was read as a name, but may .*{meaning}"):
        ROUTES[route](ring_of([*names, odd]))


@pytest.mark.parametrize(
    "names",
    [
        ["DE", "FR", "NA", "ZA", "US"],
        ["1.1", "1.2", "2.1", "12.3"],
        ["a3f9", "1234", "77b0", "c0de", "face", "9e1x"],
        ["Nan", "Na", "To", "Sum Wong", "May", "Total Recall"],
        ["10.0.0.1", "10.0.0.2", "GO:0008150", "00:1A:22:33:44:55"],
        [12, 783_214, 14_230_524, 1_500_000_123, 3_100_000_000, 7 * 10**17, 8 * 10**17],
        [*range(1, 101)],
        [(0, 0), (0, 1), (1, 0), (1, 1)],
        [1.0, 2.0, 3.0, 4.0],
    ],
)
def test_ordinary_names_bring_no_warning(names):
    assert inputs.network(nx.Graph(ring_of(names))).names == tuple(names)


def test_edges_can_bear_out_a_name_of_another_kind():
    inputs.network(nx.Graph([(n, "choir" if n % 2 else "chess") for n in NUMBERS]))
    inputs.network(nx.Graph([*ring_of(NUMBERS), *(("R/G-W", n) for n in NUMBERS[:5])]))


@pytest.mark.parametrize("blank", [np.nan, pd.NA, pd.NaT])
def test_an_empty_cell_of_pandas_is_no_player_in_silence(blank):
    with pytest.warns(UserWarning, match="empty cell"):
        inputs.network(nx.Graph([*ring_of(PEOPLE), ("Ada", blank), (blank, blank)]))
    with pytest.raises(InputError, match="Leave it out"):
        group_inputs.groups([["Ada", "Bo", blank]])


@pytest.mark.parametrize("twin", ["1", " 1", "1.", "\N{FULLWIDTH DIGIT ONE}"])
def test_two_spellings_of_a_name_in_a_graph(twin):
    with pytest.warns(UserWarning, match="written in two ways"):
        inputs.network(nx.Graph([*ring_of(NUMBERS), (twin, 2)]))


@pytest.mark.parametrize("blank", ["NA", "?", "#REF!"])
def test_the_lines_offered_for_an_odd_name_keep_it_or_drop_it(blank):
    file = saved([("from", "to"), *ring_of(PEOPLE), ("Ada", blank)])
    with pytest.warns(UserWarning, match="empty cell") as caught:
        pggsweep.read_network(file)
    kept, dropped = (pggsweep.read_network(file, line) for line in offered(caught[0].message))
    assert (set(kept), set(dropped)) == ({*PEOPLE, blank}, {*PEOPLE})
    assert list(pggsweep.read_network(file, f'[1, 2, "no tie={blank}"]')) == PEOPLE
    inputs.network(kept)  # what the user has confirmed is not doubted again


def test_two_spellings_of_a_group():
    text = "member,group\nAda,Choir\nBo,Choir\nCy,{}\n"
    assert "'CHOIR' and 'Choir'" in pggsweep.read_groups(saved(text.format("CHOIR"))).notes
    with pytest.warns(UserWarning, match="written in two ways"):
        pggsweep.read_groups(saved(text.format("Choir.")))


def test_a_column_of_totals_is_no_group_in_silence():
    with pytest.warns(UserWarning, match="'Total' was read as a name"):
        pggsweep.read_groups(saved("member,a,b,Total\nAda,1,0,1\nBo,0,1,1\nCy,1,0,1\n"))


@pytest.mark.parametrize(
    ("header", "row", "ends"),
    [
        ("giver taker age_a age_b", lambda k, u, v: (u, v, AGE[u], AGE[v]), [1, 2]),
        ("class1 class2 id1 id2", lambda k, u, v: (u % 3, v % 3, u, v), [3, 4]),
        ("husband wife from to", lambda k, u, v: (u, v, 1950 + k % 9, 1960 + k % 7), [1, 2]),
        ("home away score1 score2", lambda k, u, v: (u, v, k % 4, k % 5), [1, 2]),
        ("", lambda k, u, v: (AGE[u], AGE[v], u, v), [3, 4]),
        ("", lambda k, u, v: (k % 11, k % 11 + 1 + k % 3, f"p{u}", f"p{v}"), [3, 4]),
    ],
)
def test_columns_that_could_equally_be_the_ends_are_offered(header, row, ends):
    file = saved([header.split(), *(row(k, *edge) for k, edge in enumerate(EDGES))])
    with pytest.raises((UserWarning, InputError)) as doubt:
        pggsweep.read_network(file)
    assert ends in offered(doubt.value)
    graph = pggsweep.read_network(file, ends)
    assert (len(graph), graph.size()) == (34, 78)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("source target age1 age2", lambda k, u, v: (u, v, AGE[u], AGE[v])),
        ("from to from_name to_name", lambda k, u, v: (u, v, f"p{u}", f"p{v}")),
        ("onset end source target", lambda k, u, v: (k % 30, k % 30 + 2, u, v)),
        ("team1 team2 score1 score2", lambda k, u, v: (u, v, 60 + k % 40, 60 + k * 7 % 39)),
        ("", lambda k, u, v: (u, v, AGE[u], AGE[v])),
    ],
)
def test_traits_and_times_beside_the_ends_are_no_rivals(header, row):
    file = saved([header.split(), *(row(k, *edge) for k, edge in enumerate(EDGES))])
    assert pggsweep.read_network(file).size() == 78


def test_columns_of_another_kind_are_no_members_in_silence():
    rows = [(f"p{u}", f"p{v}", f"c{u % 2}", f"c{2 + v % 2}", f"c{u % 4}") for u, v in EDGES]
    with pytest.raises((UserWarning, InputError)) as doubt:
        pggsweep.read_groups(saved(rows))
    assert [1, 2, "lines"] in offered(doubt.value)
    assert len(pggsweep.read_groups(saved(rows), [1, 2, "lines"]).players) == 34
    with pytest.warns(UserWarning, match="give each group as a set"):
        group_inputs.for_one_run(rows, None)
    group_inputs.for_one_run([*map(set, rows)], None)


def test_one_large_group_among_pairs_is_not_apart():
    assert not group_inputs.groups([range(50), *([n, n + 1] for n in range(49, 900))]).warning


def test_a_room_at_the_end_of_each_line_is_no_member_in_silence():
    dice = random.Random(0)
    rows = [[*dice.sample(PEOPLE, 2 + k % 3), f"Room {k % 3}"] for k in range(20)]
    with pytest.warns(UserWarning, match="share hardly any names"):
        pggsweep.read_groups(saved(rows))


@pytest.mark.parametrize("order", [list, sorted, lambda group: sorted(group, key=str)])
@pytest.mark.parametrize("players", [12, 300])
def test_members_in_any_order_and_repeated_groups_are_not_apart(order, players):
    dice = random.Random(players)
    groups = [order(dice.sample(range(players), dice.randint(2, 8))) for _ in range(40)]
    assert not group_inputs.groups(groups * 5).warning


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dl n=2 nm=2\nmatrix labels:\nkin,feud\ndata:\n0 1 1 0\n0 1 1 0\n", "'kin', 'feud'"),
        ('*Vertices 3\n*Edges :1 "kin"\n1 2\n*Edges :2 "feud"\n2 3\n', "'kin', 'feud'"),
        ("*Vertices 3\n*Edges\n1: 1 2\n2: 2 3\n", "2 relations"),
        ("*Vertices 3\n*Edges\n1 2 1\n2 3 -1\n", "negative"),
        ("% sym signed\n1 2 -1\n2 3 1\n", "negative"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 -1\n", "negative"),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 sign -1 ] ]", "negative"),
    ],
)
def test_ties_of_several_kinds_are_not_merged_in_silence(text, cause):
    with pytest.warns(UserWarning, match=cause):
        pggsweep.read_network(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        '*Vertices 5 3\n1 "1"\n2 "2"\n3 "3"\n4 "1"\n5 "2"\n*Edges\n1 4\n4 2\n2 5\n3 5\n',
        "dl nr=3 nc=2 format=edgelist2\ndata:\n1 1\n2 1\n2 2\n3 2\n",
    ],
)
def test_two_declared_modes_are_members_and_groups(text):
    assert pggsweep.read_groups(saved(text)).groups == [(1, 2), (2, 3)]
    assert pggsweep.read_groups(saved(text), [2, 1]).groups == [(1,), (1, 2), (2,)]


def test_a_file_is_said_to_be_a_network_only_if_it_reads_as_one():
    with pytest.raises(InputError, match="give it as `network:`"):
        pggsweep.read_groups(saved("*Vertices 2\n*Edges\n1 2\n"))
    with pytest.raises(InputError) as refusal:
        pggsweep.read_groups(saved("*Vertices 3\n*Hyperedges\n1 1 2 3\n"))
    assert "`network:`" not in str(refusal.value)


@pytest.mark.parametrize("columns", [None, "incidence"])
def test_a_column_of_words_in_a_matrix_is_named(columns):
    rows = [("who", "sex", "a", "b", "c")]
    rows += [(name, "FM"[k % 2], 1, int(k > 1), 1) for k, name in enumerate(PEOPLE)]
    with pytest.raises(InputError, match=r"column 2 \('sex'\).*remove the column"):
        pggsweep.read_groups(saved(rows), columns)


@pytest.mark.parametrize("extra", [["new", "", "left", ""], [2, 2, 2, 2]])
def test_a_column_too_many_in_an_adjacency_matrix_is_named(extra):
    table = nx.to_pandas_adjacency(nx.cycle_graph(PEOPLE[:4])).assign(more=extra)
    with pytest.raises(InputError, match=r"(?i)if 'more' is no node, remove"):
        pggsweep.read_network(saved(table.to_csv()))
    assert pggsweep.read_network(saved(table.drop(columns="more").to_csv())).size() == 4


def test_times_below_all_members_are_noticed_in_a_short_list():
    with pytest.warns(UserWarning, match="labels or times"):
        group_inputs.for_one_run([[501 + k, 503 + k, 10 * k] for k in range(4)], None)


def test_the_first_players_are_shown_once_wherever_a_reading_is_described():
    shown, ring = "players 'Ada', 'Bo', 'Cy', 'Di', ..., 'Hal'", ring_of(PEOPLE)
    for text in (
        pggsweep.read_network(saved(ring)).graph["notes"],
        pggsweep.read_groups(saved(ring), "lines").notes,
        inputs.network(saved(ring)).summary(),
        inputs.network(nx.Graph(ring)).summary(),
        group_inputs.groups(ring).summary(),
    ):
        assert text.count(shown) == 1


@pytest.mark.parametrize(
    ("network", "lost"),
    [
        ("a,b,2\nb,c,1\n", "weights"),
        ("a,b,1\nb,c,1.0\n", ""),
        ("from,to,emails\na,b,12\nb,c,1\n", "weights"),
        ("from,to,year\na,b,2001\nb,c,2002\n", ""),
        ("a,b\nb,a\nb,c\n", "directions"),
        ("# Directed graph\na,b\nb,a\n", ""),
        ("*Vertices 2\n*Arcs\n1 2\n", "directions"),
        ("*Vertices 2\n*Arcs\n1 2 1\n2 1 1\n", ""),
        (nx.Graph([(1, 2, {"Weight": 3})]), "weights"),
        (nx.Graph([(1, 2, {"weight": 1.0, "colour": 3})]), ""),
        (nx.DiGraph([(1, 2, {"weight": 3})]), "weights and directions"),
        (nx.path_graph(3).to_directed(), ""),
    ],
)
def test_every_way_to_play_warns_once_of_what_it_drops(network, lost, recwarn, capsys):
    keys = GAME | {"network": saved(network) if isinstance(network, str) else network}
    run = pggsweep.simulate(steps=1, rewiring="none", **keys)
    pggsweep.simulate(**run.parameters, engine="numpy")
    pggsweep.fixation(invasions=1, **keys)
    pggsweep.sweep(steps=1, rewiring="none", dry_run=True, **keys)
    pggsweep.sweep(invasions=1, dry_run=True, **keys)
    told = "".join(str(warning.message) for warning in recwarn) + capsys.readouterr().err
    assert re.findall(r"the ([a-z ]+) of [^:]*? are dropped,", told) == ([lost] * 4 if lost else [])


def test_a_chosen_column_of_ties_may_hold_weights_too():
    file = saved("a,b,1\nb,c,4\na,c,0\n")
    assert inputs.network_without_warning(file, [1, 2, 3]).dropped == ("weights",)
    assert not inputs.network_without_warning(file, [1, 2, 3, "no tie=4"]).dropped


def test_a_start_warns_of_its_weights():
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, True, "cooperates")
    with pytest.warns(UserWarning, match="weights"):
        inputs.start(graph)


PATH = nx.path_graph(3)


@pytest.mark.parametrize(
    ("name", "value", "call"),
    [
        ("matrix", nx.to_numpy_array(PATH), "nx.from_numpy_array(np.array(matrix))"),
        ("matrix", scipy.sparse.csr_array(np.eye(3, k=1)), "nx.from_scipy_sparse_array(matrix)"),
        ("edges", [[0, 1], [1, 2]], "nx.Graph(list(map(tuple, edges)))"),
        ("edges", PATH.edges, "nx.Graph(list(map(tuple, edges)))"),
        (
            "table",
            nx.to_pandas_edgelist(PATH),
            "nx.from_pandas_edgelist(table, 'source', 'target')",
        ),
        ("table", nx.to_pandas_adjacency(PATH), "nx.from_pandas_adjacency(table)"),
        ("neighbours", nx.to_dict_of_lists(PATH), "nx.Graph(neighbours)"),
    ],
)
def test_the_refusal_of_a_network_in_memory_gives_a_call_that_works(name, value, call):
    with pytest.raises(InputError, match=re.escape(call)):
        pggsweep.simulate(network=value, **GAME)
    graph = eval(call, {"nx": nx, "np": np, name: value})
    assert inputs.network(graph) == inputs.network(PATH)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("table", pd.DataFrame({"group": [*"aabb"], "member": [0, 1, 1, 2]})),
        ("groups", {"a": [0, 1], "b": [1, 2]}),
        ("matrix", [[1, 1, 0], [0, 1, 1]]),
    ],
)
def test_the_refusal_of_groups_in_memory_gives_a_call_that_works(name, value):
    with pytest.raises(InputError) as refusal:
        group_inputs.groups(value)
    call = str(refusal.value).rpartition("that is ")[2].removesuffix(".")
    groups = eval(call, {"np": np, name: value})
    assert group_inputs.groups(groups) == group_inputs.groups([[0, 1], [1, 2]])


@pytest.mark.parametrize("limit", [100, 500, 1500, 10**6])
def test_the_bound_on_pairs_is_over_the_limit_only_if_the_pairs_are(limit):
    dice = random.Random(0)
    groups = [dice.sample(range(30), 20) for _ in range(50)] + [[n, n + 1] for n in range(30, 99)]
    hypergraph = GivenGroups.of(range(120), groups, "").hypergraph
    pairs, bound = len(hypergraph.network().edges()), hypergraph.most_pairs(limit)
    assert bound >= pairs
    assert (bound > limit) == (pairs > limit)
