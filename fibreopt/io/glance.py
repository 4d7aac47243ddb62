"""A few lines on what was read, in which a wrong unit or a lost row stands out."""

from collections.abc import Sequence

from fibreopt.io.draft import counted
from fibreopt.model.problem import Problem, gbps_of, is_flexible


def at_a_glance(problem: Problem, traffic: str = "", currency: str = "") -> str:
    """`traffic` is the total that the file gave, with its unit, before it became lightpaths."""
    junctions = sum(node.junction for node in problem.nodes)
    parts = [counted(len(problem.nodes) - junctions, "site")]
    if junctions:
        parts.append(counted(junctions, "junction"))
    parts.append(counted(len(problem.links), "link"))
    if problem.risk_groups:
        parts.append(counted(len(problem.risk_groups), "risk group"))
    if installed := sum(link.installed_fibres > 0 for link in problem.links):
        parts.append(f"{installed:,} of the links with fibres installed")
    lines = {"network": ", ".join(parts)}
    if lengths := [link.length_km for link in problem.links if link.length_km is not None]:
        some = f" on {counted(len(lengths), 'link')}" if len(lengths) < len(problem.links) else ""
        lines["lengths"] = f"{figure(sum(lengths))} route km{some}; {_range(lengths)} km a link"
    for name in "duct", "fibre":
        if problem.links:
            lines[name] = _prices(problem, f"{name}_cost", problem.currency or currency)
    for name in "duct", "fibre":
        if any(getattr(link, f"{name}_rent") for link in problem.links):
            rents = _prices(problem, f"{name}_rent", problem.currency or currency)
            lines[name] += f"; and yearly, {rents}"
    cables = [*problem.cables, *(cable for link in problem.links for cable in link.cables)]
    if sizes := [cable.fibres for cable in cables]:
        lines["cables"] = f"{_range(sizes)} fibre pairs"
    if problem.cables:
        lines["cables"] += f"; {_range([one.cost_per_km or 0 for one in problem.cables])} per km"
    if huts := sum(link.huts for link in problem.links):
        lines["huts"] = (
            f"{huts:,} at {figure(problem.hut_cost)}, and {figure(problem.amplifier_cost)} a fibre"
        )
    lines["traffic"] = _traffic(problem, traffic)
    if problem.modes:
        rates, reaches, costs = (
            _range([getattr(mode, field) for mode in problem.modes])
            for field in ("gbps", "reach_km", "cost")
        )
        lines["modes"] = f"{len(problem.modes)}: {rates} Gbit/s, {reaches} km, {costs} each"
    if is_flexible(problem):
        widths = _range([entry.slots for entry in problem.modes or problem.demands])
        lines["grid"] = (
            f"flexible: {problem.wavelengths} slots, of which a lightpath takes {widths}"
        )
    return "\n".join(f"  {name:<8} {text}" for name, text in lines.items())


def _prices(problem: Problem, field: str, currency: str) -> str:
    prices = [getattr(link, field) for link in problem.links]
    rates = [getattr(link, field) / link.length_km for link in problem.links if link.length_km]
    per_km = f"; {_range(rates)} per km" if rates else ""
    return f"{_range(prices)} {currency}".rstrip() + f" a link{per_km}"


def _traffic(problem: Problem, total: str) -> str:
    amounts = []
    if gbps := sum(gbps_of(demand) or 0 for demand in problem.demands):
        amounts.append(f"{figure(gbps)} Gbit/s")
    if clients := sum(c.count for demand in problem.demands for c in demand.clients or ()):
        amounts[-1] += f" with {counted(clients, 'whole client')}"
    lightpaths = sum(demand.lightpaths or 0 for demand in problem.demands)
    if lightpaths or not amounts:
        amounts.append(counted(lightpaths, "lightpath") + (f" for {total}" if total else ""))
    return (
        f"{counted(len(problem.demands), 'demand')}, {' and '.join(amounts)}; "
        f"protection {problem.protection}"
    )


def _range(values: Sequence[float]) -> str:
    return " to ".join(dict.fromkeys((figure(min(values)), figure(max(values)))))


def figure(value: float) -> str:
    """A number to four digits, or to the nearest whole one if it is large."""
    return f"{value:,.0f}" if 999.5 <= value < 1e15 else f"{value:.4g}"
