from support import network

import fibreopt


def test_a_designs_graph_has_what_is_in_use():
    links = [("AB", 10, 1), ("AB", 20, 1), ("AB", 99, 1), ("BC", 1, 1)]
    problem = network(links, [("AB", 3)], wavelengths=2, protection="dedicated")
    graph = fibreopt.solve(problem, iterations=50).design.to_networkx()
    edges = {link: fields for _, _, link, fields in graph.edges(keys=True, data=True)}
    assert (list(graph), list(edges)) == (["A", "B"], ["L1", "L2"])
    assert [(it["fibres"], it["routes"] + it["backups"]) for it in edges.values()] == [(2, 3)] * 2
    assert graph.graph["cost"] == sum(it["duct_cost"] + it["fibres"] for it in edges.values()) == 34
