import gzip
import io
import random
import zipfile

import networkx as nx
import pytest
import scipy.io
import scipy.sparse

from pggsweep.errors import InputError
from pggsweep.network_files import read_network
from pggsweep.text import decode

pytestmark = pytest.mark.filterwarnings("error")

PATH = [(1, 2), (2, 3)]
PEOPLE = [("Ann", "Bob"), ("Bob", "Zoë")]
BANNER = "%%MatrixMarket matrix "
PEOPLE_IN_EACH_FORMAT = {
    "csv": "Source,Target\nAnn,Bob\nBob,Zoë\n",
    "pajek": '*Vertices 3\n1 "Zoë"\n2 "Bob"\n3 "Ann"\n*Edges\n1 2\n2 3\n',
    "gml": 'graph [\nnode [ id 0 label "Bob" ]\nnode [ id 1 label "Ann" ]\n'
    'node [ id 2 label "Zoë" ]\nedge [ source 0 target 1 ]\nedge [ source 2 target 0 ]\n]\n',
    "gexf": '<gexf xmlns="http://gexf.net/1.3"><graph>\n<nodes><node id="0" label="Zoë"/>\n'
    '<node id="1" label="Bob"/><node id="2" label="Ann"/></nodes><edges>\n'
    '<edge source="0" target="1"/><edge source="2" target="1"/></edges></graph></gexf>\n',
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><graph>\n<node id="Zoë"/>\n'
    '<node id="Ann"/><node id="Bob"/><edge source="Ann" target="Bob"/>\n'
    '<edge source="Bob" target="Zoë"/></graph></graphml>\n',
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="network"):
        file = tmp_path / name
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_network(file)

    return write_and_read


def graphml(body, keys=""):
    return f'<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>'


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3",
        "1\t2\n  2   3  \n",
        "1|2\n2|3\n",
        "1, 2\n\n2, 3\n,\n",
        '"1" ,"2"\n"2","3" \n',
        "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n#3\t4\n2\t3 # added later\n",
        "1 2 0,5\n2 3 1,5\n",
        "1;2;0,5\n2;3;1,5\n",
        "1 2 0.5\n2 3\n",
        "1 2 {'weight': 1, 'color': 'red'}\n2 3 {}\n",
        "sep=:\nfrom:to\n1:2\n2:3\n",
        "sep=;\n1;2\n2;3\n",
        "u,v\n1,2\n2,3\n",
        "wer;wen\n1;2\n2;3\n",
        ",source,target\n0,1,2\n1,2,3\n",
        "Id,Weight,Target,Source\n7,1,2,1\n8,1,3,2\n",
        "year,node_1,node_2\n1999,1,2\n2000,2,3\n",
        "# weight source target\n9 1 2\n9 2 3\n",
        "Links from A to B\n1 2 1 5\n2 3 1 6\n",
        "My network\n1 2 1\n2 3 1\n",
        "Friends, 2020\nu,v\n1,2\n2,3\n",
        "Links from A to B\nsource target\n1 2\n2 3\n",
        "Survey;\nWave 2, 2020;\n;\nSource;Target\n1;2\n2;3\n",
        "source,target\n1,2\nsource,target\n2,3\n",
        'source,target,note\n1,2,"two\nlines"\n2,3,\n',
        "% sym unweighted\n% 2 3 3\n1 2 \n2 3 \n",
        "*Vertices 3\n*Arcs\n2 1 1.5 c Blue\n*Edges\n2 3\n",
        "*Network x\n*vertices 3\n*edgeslist\n2 1 -3\n1\n",
        '*Vertices 3\n*Arcslist :1 "likes"\n1 2\n*Arcs\n1: 3 2\n',
        "*Vertices 3\n*Matrix\n0 1 0\n0.0 0 2\n0 0 0\n",
        "*Network x\n*Vertices 3\n*Edges\n1 2\n2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n",
        "%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
        BANNER + "coordinate real general\n% note\n\n3 3 3\n1 2 1e-3\n1 3 0.0e+00\n3 2 7\n",
        BANNER + "coordinate complex hermitian\n3 3 2\n2 1 0 1\n3 2 1 0\n",
        BANNER + "coordinate unsigned-integer symmetric\n3 3 2\n2 1 1\n3 2 1\n",
        "% sym dynamic\n1 2 +1 5\n3 1 -1 9\n1 3 +1 6\n2 3 +1 6\n2 3 -1 7\n2 3 +1 8\n",
        "% asym dynamic\n1 2 1\n2 1 1\n2 1 -1\n2 3 1\n1 3 1\n1 3 -1\n",
        "% sym weighted\n1 2 4\n2 3 1\n",
        "DL N = 3\nData:\n0 1 0 1 0\n1 0 1 0\n",
        "dl n=3 nm=1\nlevel labels:\nkin\ndata:\n0 1 0\n0 0 2\n0 0 0\n",
        "dl n=3 format=lowerhalf diagonal absent\ndata:\n1\n0 1\n",
        "dl n=3, format=uh\ndata:\n0 1 0\n0 1\n0\n",
        "dl n 3 format = nodelist1\ndata:\n2 1 3\n1\n",
        "dl\nformat=edgelist1\nn=3\ndata:\n1 2 0.5\n1 3 0\n!\n3,2\n",
        BANNER + "array integer skew-symmetric\n3 3\n1\n0\n1\n",
        'Creator "x" graph [ node [ id 1 ] node [ id 2 graphics [ id 9 ] ] node [ id 3 ] # note\n'
        "edge [ source 1 target 2 ] edge [ source 1 target 2 ] edge [ source 3 target 2 ] ]",
    ],
)
def test_reads_a_path_of_three_numbered_nodes(read, text):
    graph = read(text)
    assert (list(graph), list(graph.edges)) == ([1, 2, 3], PATH)


@pytest.mark.parametrize(
    "text",
    [
        "Ann Bob\nBob Zoë\n",
        "node1,node2\nAnn,Bob\nBob,Zoë\n",
        "wer,wen,weight\nAnn,Bob,1\nBob,Zoë,2\n",
        "Friends in 2020\nAnn,Bob\nBob,Zoë\n",
        'DL N=3\nROW LABELS:\n"Zoë"\nBob\nAnn\nCOLUMN LABELS:\nZoë,Bob,Ann\n'
        "DATA:\n0 1 0 0 0 1 0 0 0",
        "dl n=3 labels embedded\ndata:\nBob Ann Zoë\nAnn 1 0 0\nBob 0 1 1\nZoë 0 0 0\n",
        "dl n=3 format=edgelist1\nlabels embedded:\ndata:\nAnn Bob\nBOB Zoë\n",
        "#source,target\nAnn,Bob\nBob,Zoë\n",
        "source,target,tags\nAnn,Bob,a;b\nBob,Zoë,c;d\n",
    ],
)
def test_tells_headers_and_titles_from_names(read, text):
    assert list(read(text).edges) == PEOPLE


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\n\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("kind", PEOPLE_IN_EACH_FORMAT)
def test_any_format_saved_any_way_gives_the_same_graph(read, kind, encoding, newline):
    data = PEOPLE_IN_EACH_FORMAT[kind].replace("\n", newline).encode(encoding)
    for graph in (read(data), read(gzip.compress(data))):
        assert (list(graph), list(graph.edges)) == (["Ann", "Bob", "Zoë"], PEOPLE)
        assert ("Windows-1252 encoding assumed" in graph.graph["notes"]) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("10 9\n9 -2\n", [-2, 9, 10]),
        ("007 7\n7 10\n", ["007", "7", "10"]),
        ("Na,Nan\nNan,Null\n", ["Na", "Nan", "Null"]),
        ("n10 n2\nN3 n1\n", ["n1", "n2", "N3", "n10"]),
        ("node1,node2\nnode3,node4\n", ["node1", "node2", "node3", "node4"]),
        ("1 a\n2 a\n2 b\n3 b\n", ["1", "2", "3", "a", "b"]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ('"Lee, A","B ""Bo"" C"\n"Lee, A","#d"\n', ["#d", 'B "Bo" C', "Lee, A"]),
        ("Lee, A;Ray, B\nRay, B;Room # 3\n", ["Lee, A", "Ray, B", "Room # 3"]),
        ('"A Lee" "B Ray"\n"B Ray" C\n', ["A Lee", "B Ray", "C"]),
        ("Zoë,A\xa0Lee\nA Lee,Zoe\u0308\n", ["A Lee", "Zoë"]),
        ("Alien: II,Ann\nUp: III,Ann\n", ["Alien: II", "Ann", "Up: III"]),
        ("1 2\n3 3\n", [1, 2, 3]),
        ("% sym unweighted\n% 1 3 3\n1 2\n", [1, 2, 3]),
        ("% sym unweighted\n% 1 2 2\n5 6\n", [5, 6]),
        ("DL NR=1, NC=2\nDATA:\n1 0\n", ["L1", "R1", "R2"]),
        ("n02 n2\nn2 n\nn n2a\nn0 n-1\n", ["n", "n0", "n02", "n2", "n2a", "n-1"]),
        ("% bip unweighted\n1 1\n1 2\n", ["L1", "R1", "R2"]),
        ('*Vertices 4\n1 "A b" 0.1 0.2\n2 C box\n3\n', ["3", "4", "A b", "C"]),
        ('*Vertices 3\n1 "A"\n2 "A"\n3 "B"\n*Edges\n1 2\n', ["A (1)", "A (2)", "B"]),
        (
            'graph [ node [ id 1 label "Zo&#235; &amp; [x] #1" ] node [ id 2 ] ]',
            ["2", "Zoë & [x] #1"],
        ),
        (BANNER + "coordinate pattern general\n3 3 1\n1 2\n", [1, 2, 3]),
        (graphml('<node id="a"><graph><node id="a::b"/></graph></node>'), ["a", "a::b"]),
        (
            graphml(
                '<node id="n0"><data key="k">Ann</data></node>',
                keys='<key id="k" for="node" attr.name="name"/>',
            ),
            ["Ann"],
        ),
    ],
)
def test_keeps_names_and_isolated_nodes(read, text, nodes):
    assert list(read(text)) == nodes


def test_two_mode_matrix_links_the_first_mode_to_the_second(read):
    graph = read("*Vertices 5 2\n*Matrix\n1 0 1\n0 1 0\n")
    assert list(graph.edges) == [(1, 3), (1, 5), (2, 4)]


def test_small_weighted_list_is_not_taken_for_a_matrix(read):
    assert list(read("1 2 2\n2 3 5\n3 1 3\n").edges) == [(1, 2), (1, 3), (2, 3)]


def test_declared_encoding_is_used(read):
    text = '<?xml version="1.0" encoding="Shift_JIS"?>' + graphml('<node id="東京"/>')
    assert list(read(text.encode("shift_jis"))) == ["東京"]


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        ("1 2\n", "edge list"),
        ("1 2\n2 1\n", "edge list; each edge listed from both ends"),
        ("1 2\n2 3\n3 NA\n", "edge list; 1 row without a partner"),
        ("EU,NA\nNA,AS\n", "edge list"),
        ("a b\nb A\n", "edge list; names that differ in case kept apart, such as 'A' and 'a'"),
        (
            "Survey\nfrom,to,weight\n1,1,1\n1,2,1\n1,2,3\n2,1,1\n",
            "edge list; 1 loop dropped; 1 repeated edge merged; each edge listed from both ends; "
            "weights ignored; title 'Survey' skipped; header 'from,to,weight' skipped",
        ),
        (
            "Source,Target,Type\n1,2,Directed\n",
            "edge list; directions merged; header 'Source,Target,Type' skipped; "
            "other columns ignored",
        ),
        (
            "% asym positive\n% 2 2 2\n1 2 5\n",
            "KONECT edge list; directions merged; weights ignored; 2 edges declared but 1 listed",
        ),
        (
            "% bip unweighted\n1 1\n",
            "KONECT edge list; bipartite, with nodes named L1, L2, ... and R1, R2, ...; "
            "to play in R1, R2, ... as groups, give the file as `groups:`",
        ),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,1,0,0\n", "adjacency matrix; directions merged"),
        (",a,b,c\na,0,1,1\nb,0,0,0\nc,0,0,0\n", "adjacency matrix; directions merged"),
        (",a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\n", "adjacency matrix"),
        (",a,b,c\na,0\nb,1,0\nc,1,0,0\n", "adjacency matrix"),
        ("DL N=2\nDATA:\n0 1\n0 0\n", "UCINET DL; directions merged"),
        ("DL N=2\nDATA:\n0 1\n1 0\n", "UCINET DL"),
        ("DL N=2 FORMAT=LOWERHALF\nDATA:\n0\n1 0\n", "UCINET DL"),
        ("*Vertices 2\n*Arcs\n*Edges\n1 2\n", "Pajek"),
        ("*Vertices 2\n*Arcs\n1 2 3\n", "Pajek; directions merged; weights ignored"),
        (
            BANNER + "coordinate real symmetric\n2 2 1\n2 1 0\n",
            "Matrix Market; 1 explicit zero dropped",
        ),
        (
            "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 3 ] ]",
            "GML; directions merged; weights ignored",
        ),
        (
            graphml(
                '<node id="a"/><node id="b"/>' + 2 * '<edge source="a" target="b" directed="true"/>'
            ),
            "GraphML; 1 repeated edge merged; directions merged",
        ),
    ],
)
def test_notes_are_the_only_attribute(read, text, notes):
    graph = read(text)
    assert graph.graph == {"notes": f"{notes}; players {', '.join(map(repr, graph))}"}
    assert not any(item[-1] for item in [*graph.nodes.data(), *graph.edges.data()])


@pytest.mark.parametrize(
    "write", [nx.write_gml, nx.write_graphml, nx.write_gexf, nx.write_pajek, nx.write_edgelist]
)
def test_reads_what_networkx_writes(tmp_path, write):
    original = nx.les_miserables_graph()
    write(original, tmp_path / "network")
    graph = read_network(tmp_path / "network")
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, original.edges))
    assert "; weights ignored; " in graph.graph["notes"]


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("layout", [scipy.sparse.coo_array, lambda matrix: matrix])
def test_reads_what_scipy_writes(tmp_path, layout, symmetry):
    original = nx.karate_club_graph()
    scipy.io.mmwrite(tmp_path / "a.mtx", layout(nx.to_numpy_array(original)), symmetry=symmetry)
    edges = list(read_network(tmp_path / "a.mtx").edges)
    assert edges == sorted((u + 1, v + 1) for u, v in original.edges)


def test_reads_the_unsigned_matrices_that_scipy_writes(tmp_path):
    matrix = scipy.sparse.coo_array(nx.to_numpy_array(nx.path_graph(3), dtype="uint32"))
    scipy.io.mmwrite(tmp_path / "a.mtx", matrix)
    assert "unsigned-integer" in (tmp_path / "a.mtx").read_text()
    assert list(read_network(tmp_path / "a.mtx").edges) == PATH


def test_graph_is_the_one_that_networkx_would_build(read):
    edges = sorted(nx.karate_club_graph().edges)
    graph, expected = read("".join(f"{u} {v}\n" for u, v in edges)), nx.empty_graph(34)
    expected.add_edges_from(edges)
    assert list(nx.to_dict_of_lists(graph).items()) == list(nx.to_dict_of_lists(expected).items())
    graph.edges[0, 1]["weight"] = 2
    assert (graph.edges[1, 0], graph.edges[0, 2]) == ({"weight": 2}, {})


def test_line_order_does_not_affect_the_order_of_nodes_or_neighbours(read):
    edges = list(nx.karate_club_graph().edges)
    first = read("".join(f"{u} {v}\n" for u, v in edges))
    random.Random(0).shuffle(edges)
    second = read("".join(f"{v} {u}\n" for u, v in edges))
    assert list(nx.to_dict_of_lists(first).items()) == list(nx.to_dict_of_lists(second).items())


def broken_workbook():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "is empty"),
        ("# nothing\n", "no edges"),
        ("source,target\n", "no edges"),
        ("4\n1\n117\n", "line 1: '4' holds one name, as every row does"),
        (gzip.compress(b"1 2\n", mtime=0)[:-5], "cut short"),
        (broken_workbook(), "Excel workbook cannot be opened"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        ("Zoë,A\n".encode() + "Zoë,B\n".encode("cp1252"), "line 2: byte 0xeb"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("graph G {\n1 -- 2\n}", "DOT"),
        ("1 -> 2\n2 -> 3\n", "arrows"),
        ('source,target\n"Ann,Bob\nBob,Cy\n', "line 2: .* unmatched quote"),
        ("id,wer,wen\n1,5,6\n2,6,7\n", "does not show which columns"),
        ("Ann,Bob,a;b\nBob,Cy,c;d\n", "more than one way"),
        ("Target,Weight\nAnn,1\nBob,2\n", "does not show which columns"),
        ("0 2.5 0\n1 0 1\n0 3 0\n", "adjacency matrix"),
        ("% sym unweighted\n1\n", "line 2: '1' is not a KONECT edge"),
        ("*Edges\n1 2\n", "no .Vertices"),
        ("*Vertices 99999999999\n", "limit"),
        ("*Vertices 2\n*Edges\n0 1\n", "line 3: '0' is not a node number from 1 to 2"),
        ('*Vertices 12\n12 "A\n', "line 2: .* unclosed quote"),
        ("*Vertices 2\n1 A\n1 B\n", "line 3: vertex 1 is listed twice"),
        ("*Vertices 2\n*Matrix\n0 1\n", "has 2 values"),
        ("*Vertices 2\n*Network b\n*Vertices 2\n", "line 3: a second network"),
        (BANNER + "coordinate pattern general\n2 3 1\n1 3\n", "2 by 3"),
        (BANNER + "coordinate pattern general\n3 3 2\n1 3\n", "calls for 2 entries, but 1"),
        (BANNER + "coordinate pattern general\n3 3 1\n1 4\n", "line 3: .* from 1 to 3"),
        ("DL N=3\n0 1\n", "no 'DATA:' line"),
        ("DL N=2\nDATA:\n0 1 1\n", "do not fill"),
        ("DL N=2\nDATA:\n0 1 1 0 1\n", "do not fill"),
        ("DL N=2 FORMAT=BLOCKMATRIX\nDATA:\n", "'BLOCKMATRIX' is not supported"),
        ("DL N=2 FORMAT=EL1\nDATA:\n1 3\n", "line 3: '3' is not a node number"),
        ("DL N=2 FORMAT=EL1 LABELS EMBEDDED\nDATA:\na b\nb c\n", "line 4: 'c' is one label more"),
        (",A,B,C\nA,0,1,0\nB,1,0,x\nC,0,1,0\n", "line 3: .* not a row of an adjacency matrix"),
        (BANNER + "coordinate real general\n3 3 1\n1 3 x\n", "line 3: .* 1 number"),
        ("%%MatrixMarket vector array real general\n", "not a Matrix Market banner"),
        ("graph [ node [ id 1 ]", "ends inside a list"),
        ("graph [\nnode [ id ] ]", "line 2: 'id'"),
        ("graph [ node [ id 1 ] node [ id 1 ] ]", "two nodes have the id '1'"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "'2', which is the id of no node"),
        ("\n<graphml>\n<graph>", "line 3: the XML is not valid"),
        ('<?xml version="1.0"?><svg/>', "<svg>"),
        ("<graphml><graph/><graph/></graphml>", "2 <graph> elements"),
        (graphml("<hyperedge/>"), "<hyperedge>"),
        (graphml(""), "no nodes"),
    ],
)
def test_refusal_names_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"friends\.txt: .*{cause}"):
        read(content, "friends.txt")


def test_content_outranks_the_extension(read):
    assert list(read(PEOPLE_IN_EACH_FORMAT["pajek"], "a.gml").edges) == PEOPLE


def test_matrix_market_without_its_banner_is_not_read_as_an_edge_list(read):
    with pytest.raises(InputError, match="not a Matrix Market banner"):
        read(gzip.compress(b"3 3 2\n1 2\n2 3\n", mtime=0), "a.MTX.gz")


@pytest.mark.parametrize(("name", "cause"), [("", "folder"), ("absent.csv", "No such file")])
def test_path_that_is_not_a_file(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        read_network(tmp_path / name)


def test_decode_drops_marks_of_joined_and_dos_files():
    assert decode(b"\xef\xbb\xbfa\r\n\xef\xbb\xbfb\r\x1a", "study.yaml") == "a\nb\n"
