"""GraphML and GEXF: XML with <node> and <edge> elements, in any namespace or none."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers.expat import ErrorString

from pggsweep.errors import InputError
from pggsweep.model.names import names_weight
from pggsweep.network_files.listing import KEPT_ATTRIBUTES, Listing, line_error

# Any XML, so that a saved web page is refused here and not read as an edge list.
SIGNATURE = re.compile(r"\A\s*<(\?xml|!|(\w+:)?(graphml|gexf)|html)", re.I)
_SERIAL_ID = re.compile(r"n?\d+(::n\d+)*")


def parse(text: str) -> Listing:
    root = _root(text)
    graphs = root.findall("{*}graph")
    if len(graphs) != 1:
        raise InputError(f"there are {len(graphs)} <graph> elements. Keep one per file.")
    listing = _graphml(root) if _tag(root) == "graphml" else _gexf(graphs[0])
    listing.require_declared_ends()
    return listing


def _graphml(root: Element) -> Listing:
    for unsupported in ("hyperedge", "locator"):
        if root.find(f".//{{*}}{unsupported}") is not None:
            raise InputError(f"<{unsupported}> is not supported. List each link as an <edge>.")
    listing = Listing("GraphML")
    graphs = root.findall(".//{*}graph")
    label_keys = [*_keys(root, "name"), *_keys(root, "label")]
    kept = {name: _keys(root, name, owners=("node", "all")) for name in KEPT_ATTRIBUTES}
    labels = []
    for node in (node for graph in graphs for node in graph.findall("{*}node")):
        data = {item.get("key"): item.text or "" for item in node.findall("{*}data")}
        _declare(node, data, kept, listing)
        candidates = [*map(data.get, label_keys), node.findtext("{*}data//{*}NodeLabel")]
        labels.append(next(filter(None, candidates), "").strip())
    _label_nodes(labels, listing)
    for graph in graphs:
        default = "true" if graph.get("edgedefault") == "directed" else "false"
        for edge in graph.findall("{*}edge"):
            listing.edges.append((_attribute(edge, "source"), _attribute(edge, "target")))
            listing.directed |= edge.get("directed", default) in ("true", "1")
    keys = {k.get("id") for k in root.findall("{*}key") if names_weight(k.get("attr.name", ""))}
    values = root.iterfind(".//{*}edge/{*}data")
    listing.weigh(value.text or "" for value in values if value.get("key") in keys)
    if len(graphs) > 1:
        listing.notes.append("nested graphs flattened")
    return listing


def _gexf(graph: Element) -> Listing:
    listing = Listing("GEXF")
    kept = {
        name: {
            key.get("id"): key.findtext("{*}default")
            for key in graph.findall("{*}attributes[@class='node']/{*}attribute")
            if key.get("title", key.get("id", "")).lower() == name
        }
        for name in KEPT_ATTRIBUTES
    }
    nodes = graph.findall(".//{*}node")
    for node in nodes:
        values = node.findall("{*}attvalues/{*}attvalue")
        data = {value.get("for", value.get("id")): value.get("value", "") for value in values}
        _declare(node, data, kept, listing)
    _label_nodes([node.get("label", "").strip() for node in nodes], listing)
    for edge in graph.findall(".//{*}edge"):
        listing.edges.append((_attribute(edge, "source"), _attribute(edge, "target")))
        listing.directed |= edge.get("type", graph.get("defaultedgetype")) == "directed"
    listing.weigh(_gexf_weights(graph))
    if graph.get("mode") == "dynamic":
        listing.notes.append("all times merged")
    return listing


def _gexf_weights(graph: Element) -> Iterator[str]:
    """Yield the weights of edges, which are attributes if they change over time."""
    attributes = graph.findall("{*}attributes[@class='edge']/{*}attribute")
    keys = {"weight", *(a.get("id") for a in attributes if names_weight(a.get("title", "")))}
    for edge in graph.iterfind(".//{*}edge"):
        yield edge.get("weight", "1")
        values = edge.iterfind("{*}attvalues/{*}attvalue")
        yield from (v.get("value", "") for v in values if v.get("for", v.get("id")) in keys)


def _root(text: str) -> Element:
    document = text.lstrip()
    try:
        root = ElementTree.fromstring(document)
    except ElementTree.ParseError as error:
        raise line_error(
            error.position[0] + text.count("\n", 0, len(text) - len(document)),
            f"the XML is not valid: {ErrorString(error.code)}. Correct it, or export it again.",
        ) from None
    if _tag(root) not in ("graphml", "gexf"):
        raise InputError(f"this is <{_tag(root)}> XML. Give the network as CSV or GraphML.")
    return root


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str:
    if not element.get(name):
        raise InputError(f"the <{_tag(element)}> with {element.attrib} has no {name}. Add one.")
    return element.attrib[name]


def _keys(root: Element, name: str, owners: tuple[str, ...] = ()) -> dict[str | None, str | None]:
    """Return the id and the default of each GraphML key with this name."""
    return {
        key.get("id"): key.findtext("{*}default")
        for key in root.findall("{*}key")
        if key.get("attr.name", "").lower() == name
        and (not owners or key.get("for", "all") in owners)
    }


def _declare(
    node: Element,
    data: dict[str | None, str],
    kept: dict[str, dict[str | None, str | None]],
    listing: Listing,
) -> None:
    """Declare a node. `kept` has the id and default of each key of the attributes to keep."""
    listing.declare(_attribute(node, "id"))
    for name, keys in kept.items():
        for value in (*map(data.get, keys), *keys.values()):
            if value is not None:
                listing.attributes.setdefault((node.attrib["id"], name), value)


def _label_nodes(labels: list[str], listing: Listing) -> None:
    """Name nodes by their labels if their ids are serial numbers, as from igraph, Gephi or yEd."""
    if not all(map(_SERIAL_ID.fullmatch, listing.labels)):
        return
    if all(labels) and len(set(labels)) == len(labels):
        listing.labels = dict(zip(listing.labels, labels, strict=True))
    elif any(labels):
        listing.notes.append("ids used as names because labels are missing or repeat")
