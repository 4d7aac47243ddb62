"""Limits on the topology: at most three ducts at any node, and thirty in all."""

from collections import Counter

import fibreopt


class Limits(fibreopt.Cost):
    """The problem's own prices, and a fine for each duct too many."""

    def __init__(self, at_a_node=3, in_all=30, fine=1_000_000):
        self.at_a_node, self.in_all, self.fine = at_a_node, in_all, fine

    def topology_cost(self, links):
        ducts = [self.problem.links[link] for link in links]
        degrees = Counter(end for duct in ducts for end in (duct.source, duct.target))
        excess = sum(max(degree - self.at_a_node, 0) for degree in degrees.values())
        return self.fine * (excess + max(len(links) - self.in_all, 0))


if __name__ == "__main__":
    problem = fibreopt.example()
    for label, cost in ("Freely", None), ("Within the limits", Limits()):
        design = fibreopt.solve(problem, cost=cost, iterations=3000).design
        graph = design.to_networkx()
        most = max(degree for _, degree in graph.degree)
        print(f"{label}: {design.cost:,.0f}, with {len(graph.edges)} ducts and {most} at a node")
