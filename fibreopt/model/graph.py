"""A problem, or what a design uses of it, as a networkx graph."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from fibreopt.model.lightpaths import Lightpath


def graph_from_document(document: dict[str, Any]) -> nx.MultiGraph:
    """The graph of a problem's JSON document, which is used up."""
    graph = nx.MultiDiGraph() if document.pop("directed", False) else nx.MultiGraph()
    graph.add_nodes_from((node.pop("id"), node) for node in document.pop("nodes"))
    for order, link in enumerate(document.pop("links")):
        source, target = link.pop("source"), link.pop("target")
        # A graph keeps neither the order of its edges nor that of their ends.
        graph.add_edge(source, target, key=link["id"], order=order, start=source, **link)
    graph.graph.update(document)
    return graph


def graph_in_use(
    graph: nx.MultiGraph, fibres: Mapping[str, int], lightpaths: Sequence[Lightpath]
) -> nx.MultiGraph:
    """A problem's graph, cut down in place to the links with fibres, which get their counts."""
    routes = Counter(link for path in lightpaths for link in path.route)
    backups = Counter(link for path in lightpaths if path.backup for link in path.backup.route)
    graph.remove_edges_from([edge for edge in graph.edges(keys=True) if not fibres.get(edge[2])])
    graph.remove_nodes_from(list(nx.isolates(graph)))
    for _, _, link, fields in graph.edges(keys=True, data=True):
        fields.update(fibres=fibres[link], routes=routes[link], backups=backups[link])
    graph.graph.clear()
    return graph
