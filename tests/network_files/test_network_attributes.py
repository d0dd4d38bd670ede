import networkx as nx
import pytest

from pggsweep.network_files import read_network


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf])
@pytest.mark.parametrize("values", [(True, False), (1, 0), (1.0, 0.0), ("TRUE", "false")])
def test_nodes_keep_cooperates_as_a_bool(tmp_path, write, values):
    original = nx.path_graph(["c", "b", "a"])
    nx.set_node_attributes(original, dict(zip("cb", values, strict=True)), "cooperates")
    nx.set_node_attributes(original, 7, "age")
    write(original, tmp_path / "network")
    nodes = read_network(tmp_path / "network").nodes
    assert dict(nodes) == {"a": {}, "b": {"cooperates": False}, "c": {"cooperates": True}}
    assert nodes["b"]["cooperates"] is False
    assert nodes["c"]["cooperates"] is True


@pytest.mark.parametrize(
    "text",
    [
        '<graphml><key id="e" for="edge" attr.name="cooperates"><default>0</default></key>'
        '<key id="k" for="node" attr.name="cooperates"><default>true</default></key><graph>'
        '<node id="a"/><node id="b"><data key="k">maybe</data></node></graph></graphml>',
        '<gexf><graph><attributes class="node"><attribute id="0" title="cooperates">'
        '<default>true</default></attribute></attributes><nodes><node id="a"/><node id="b">'
        '<attvalues><attvalue for="0" value="maybe"/></attvalues></node></nodes></graph></gexf>',
        'graph [ node_default [ cooperates 1 ] node [ id 0 label "a" ] '
        'node [ id 1 label "b" cooperates "maybe" ] ]',
    ],
)
def test_cooperates_takes_its_default_and_other_values_pass(tmp_path, text):
    (tmp_path / "network").write_text(text)
    graph = read_network(tmp_path / "network")
    assert dict(graph.nodes(data="cooperates")) == {"a": True, "b": "maybe"}


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, nx.write_gexf])
def test_nodes_keep_strategy_as_text(tmp_path, write):
    names = dict(enumerate(["C", "c", "NA", "nan", "true", "inf", "_x", "é"]))
    original = nx.path_graph(names)
    nx.set_node_attributes(original, names, "strategy")
    write(original, tmp_path / "network")
    assert dict(read_network(tmp_path / "network").nodes(data="strategy")) == names
