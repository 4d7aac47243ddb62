"""A design in matplotlib: its map, its wavelength occupancy and its cost over time."""

import cmath
import io
import logging
import math
import warnings
from collections.abc import Iterable
from itertools import chain, cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, PercentFormatter

from fibreopt.model.design import Design, bill_of, gap_of, is_optimal
from fibreopt.model.pricing import ports_in_use
from fibreopt.model.problem import Link, is_flexible, protections_in
from fibreopt.report.analysis.closeness import close_m, closeness_of
from fibreopt.report.analysis.loads import LinkLoads
from fibreopt.report.analysis.plant import link_status
from fibreopt.report.analysis.trenches import trenches_of
from fibreopt.report.checking import HasDesign, verified
from fibreopt.report.drawing.layout import Layout, halfway
from fibreopt.report.drawing.scene import Drawing, draw, place_stretch
from fibreopt.report.history import trace_of
from fibreopt.report.summary import describe_problem, priced, title
from fibreopt.report.wording import counted, percent, printable, round_money

_COLOURS = {"unused": "#d3d9e0", "existing": "#1b8a7a", "leased": "#8a50b0", "built": "#1f4e79"}
_KIND_COLOURS = "#7a8b1e", "#9a6240", "#3a9bd0", "#70707a"
_GREY, _CLOSE = "#5b6775", "#ff8fc7"
_SEA, _LAND, _BORDER = "#e4eef6", "#fbfaf6", "#c9c4b8"
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # a name may hold $ signs
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}
_SIDES = [(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]
_MOST_NODE_NAMES = 100  # more would hide the map
_MOST_LINK_NAMES = 50
_LONGEST_NAME = 40


def plot_map(design: Design | HasDesign, ax: Axes | None = None) -> Axes:
    """Draw the network: links in use as wide as their fibre count, unused candidates faint.

    Parameters
    ----------
    design : Design or Result
        It is verified first. Nodes without a position are laid out.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return _draw_map(verified(design)[0], _axes(ax, 8, 8))


def plot_occupancy(design: Design | HasDesign, ax: Axes | None = None) -> Axes:
    """Draw, for each link in use and each wavelength, the share of the fibres that carry it.

    Under shared protection this is the most in any state, since that is what sets the fibres.

    Parameters
    ----------
    design : Design or Result
        It is verified first.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new pyplot figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return _draw_occupancy(verified(design)[0], _axes(ax, 9, 4.5))


def plot_progress(design: Design | HasDesign, ax: Axes | None = None) -> Axes:
    """Draw the best cost against the time searched, and the lower bound if there is one.

    Parameters
    ----------
    design : Design or Result
        It is verified first.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default in a new pyplot figure. Pass the same one to compare runs.

    Returns
    -------
    matplotlib.axes.Axes
    """
    return _draw_progress(verified(design)[0], _axes(ax, 7, 4))


def picture(design: Design, file_format: str) -> bytes:
    """The figures of a verified design on one sheet, made without pyplot or a screen."""
    figure = Figure(figsize=(16, 9), layout="constrained")
    axes = figure.subplot_mosaic("mo;mp" if trace_of(design) else "mo", width_ratios=(5, 4))
    heading = f"{_short(title(design))}: {describe_problem(design)}"
    figure.suptitle(heading, fontsize="x-large", **_AS_TEXT)
    _draw_map(design, axes["m"])
    _draw_occupancy(design, axes["o"])
    if "p" in axes:
        _draw_progress(design, axes["p"])
    content = io.BytesIO()
    repeatable = matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fibreopt"})
    with repeatable, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(content, format=file_format, dpi=120, metadata={"Date": None})
    if file_format == "png" and any("Glyph" in str(warning.message) for warning in caught):
        logging.getLogger("fibreopt").warning(
            "the picture's font lacks some letters of the names; .svg and .html keep them"
        )
    return content.getvalue()


def _axes(ax: Axes | None, *inches: float) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def _draw_map(whole: Design, ax: Axes) -> Axes:
    trenches = trenches_of(whole)
    design, drawing = trenches.design, draw(whole, trenches)
    layout = drawing.layout
    sites = {node: place for node, place in layout.nodes.items() if node in trenches.sites}
    scale = min(1, 9 / math.sqrt(len(layout.nodes) or 1))  # thinner strokes for more nodes
    _draw_backdrop(drawing, ax)
    if key := _draw_links(design, layout, scale, ax) + _draw_closeness(whole, layout, ax):
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 4}
        for text in ax.legend(handles=key, **below, **_LEGEND).get_texts():
            text.set(**_AS_TEXT)
    ports = ports_in_use(design.problem, design.fibres)
    edges = ["#16202b" if ports[node] else _COLOURS["unused"] for node in sites]
    xs, ys = _xy(sites.values()).T
    ax.scatter(xs, ys, s=40 * scale**2, c="white", edgecolors=edges, linewidths=scale, zorder=3)
    if len(sites) <= _MOST_NODE_NAMES:
        _name_nodes(design, layout, sites, ax)
    ax.text(
        0.005, 0.005, layout.note, color=_GREY, fontsize="small", transform=ax.transAxes, **_AS_TEXT
    )
    ax.margins(0.08)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    ax.set_title(_cost_and_gap(design), **_AS_TEXT)
    return ax


def _draw_backdrop(drawing: Drawing, ax: Axes) -> None:
    """It is added so that the limits of the axes still follow the network."""
    lines = [(drawing.streets, _COLOURS["unused"])]
    if drawing.land is not None:
        left, bottom, right, top = drawing.land.box
        ax.add_artist(Rectangle((left, bottom), right - left, top - bottom, fc=_SEA, zorder=0))
        shores = drawing.land.shores
        # A lake is painted over the land that it lies in, and an island over its lake.
        colours = [_LAND if is_land else _SEA for is_land in drawing.land.is_land]
        ax.add_collection(PolyCollection(shores, fc=colours, lw=0, zorder=0.1), autolim=False)
        lines.append((drawing.land.borders, _BORDER))
    for curves, colour in lines:
        if curves:
            ax.add_collection(
                LineCollection(curves, colors=colour, lw=0.5, zorder=0.2), autolim=False
            )


def _draw_links(design: Design, layout: Layout, scale: float, ax: Axes) -> list[Line2D]:
    """Returns the entries of the legend."""
    most = max(design.fibres.values(), default=0)

    def width(fibres: int) -> float:
        return scale * (0.8 + 5 * math.sqrt(fibres / max(most, 6)))

    key = [
        Line2D([], [], color=_COLOURS["built"], lw=width(count), label=counted(count, "fibre"))
        for count in sorted({1, (most + 1) // 2, most} if most else ())
    ]
    groups: dict[str, list[Link]] = {status: [] for status in _COLOURS}
    for link in design.problem.links:
        status = link_status(design, link)
        groups.setdefault(status if status == "unused" else link.kind or status, []).append(link)
    colours = chain(_COLOURS.values(), cycle(_KIND_COLOURS))
    for (status, links), colour in zip(groups.items(), colours, strict=False):
        curves = [layout.links[link.id] for link in links]
        widths = [width(design.fibres.get(link.id, 0)) for link in links]
        lines = LineCollection(list(map(_xy, curves)), colors=colour, linewidths=widths, gid=status)
        ax.add_collection(lines)
        if links and status != "built":
            key.append(Line2D([], [], color=colour, lw=widths[0], label=f"{_short(status)} link"))
        for curve, stroke in zip(curves, widths, strict=True) if design.problem.directed else ():
            middle, step = halfway(curve)
            triangle: Any = 3, 0, math.degrees(cmath.phase(step)) - 90
            size = 2 * stroke + 5 * scale
            ax.plot(middle.real, middle.imag, marker=triangle, markersize=size, color=colour)
    return key


def _draw_closeness(design: Design, layout: Layout, ax: Axes) -> list[Line2D]:
    """Returns the entry of the legend, if any route runs close to its backup."""
    demands = (closeness_of(design) or {}).values()
    stretches = dict.fromkeys(stretch for demand in demands for stretch in demand.stretches)
    curves = [_xy(curve) for stretch in stretches if (curve := place_stretch(stretch, layout))]
    if not curves:
        return []
    style: dict[str, Any] = {"color": _CLOSE, "lw": 7}
    ax.add_collection(LineCollection(curves, capstyle="round", zorder=0.5, gid="close", **style))
    return [
        Line2D([], [], label=f"route within {close_m(design.problem):g} m of its backup", **style)
    ]


def _name_nodes(design: Design, layout: Layout, sites: dict[str, complex], ax: Axes) -> None:
    """Each name stands on the side of its node that is furthest from the links in use."""
    bearings: dict[str, list[float]] = {node: [] for node in layout.nodes}
    for link in design.problem.links:
        if design.fibres.get(link.id):
            span = layout.nodes[link.target] - layout.nodes[link.source]
            bearings[link.source].append(cmath.phase(span))
            bearings[link.target].append(cmath.phase(-span))
    for node, place in sites.items():
        _, x, y = min(
            (max((math.cos(to - math.atan2(y, x)) for to in bearings[node]), default=0), x, y)
            for x, y in _SIDES
        )
        ax.annotate(
            _short(node),
            (place.real, place.imag),
            xytext=(5 * x, 5 * y),
            textcoords="offset points",
            horizontalalignment=("right", "center", "left")[x + 1],
            verticalalignment=("top", "center", "bottom")[y + 1],
            fontsize=8 if len(layout.nodes) < 40 else 6.5,
            bbox={"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.75, "linewidth": 0},
            **_AS_TEXT,
        )


def _cost_and_gap(design: Design) -> str:
    gap = gap_of(design)
    proof = "" if gap is None else ", optimal" if is_optimal(design) else f", gap {percent(gap)}"
    bill, rent = bill_of(design), ""
    if bill.yearly_rent:
        once, yearly = (round_money(price, price) for price in (bill.one_off, bill.yearly_rent))
        rent = f" ({once} once, {yearly} a year)"
    return f"Cost {priced(design, round_money(design.cost, design.cost))}{rent}{proof}"


def _draw_occupancy(design: Design, ax: Axes) -> Axes:
    design = trenches_of(design).design
    problem = design.problem
    shared = "shared" in protections_in(problem)
    ax.set_title(f"Wavelength occupancy{', in the worst state for each' if shared else ''}")
    links = [link.id for link in problem.links if design.fibres.get(link.id)]
    if not links:
        return _say(ax, "No link is in use.")
    links.sort(key=design.fibres.__getitem__, reverse=True)
    columns = {link: at for at, link in enumerate(links)}
    shares = np.zeros((problem.wavelengths, len(links)), dtype=np.float32)
    for link, loads in LinkLoads(design).worst.items():
        if link in columns:
            shares[: len(loads), columns[link]] = np.array(loads) / design.fibres[link]
    image = ax.imshow(shares, "Blues", aspect="auto", origin="lower", interpolation="nearest")
    image.set_clim(0, 1)
    ax.figure.colorbar(image, ax=ax, format=PercentFormatter(1), label="Share of the link's fibres")
    if len(links) <= _MOST_LINK_NAMES:
        ax.set_xticks(range(len(links)), map(_short, links), rotation=90, fontsize=7, **_AS_TEXT)
        ax.vlines(np.arange(0.5, len(links) - 1), -0.5, problem.wavelengths - 0.5, "white", lw=0.6)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set(xlabel="Links in use, from most fibres to fewest", ylabel="Wavelength")
    if is_flexible(problem):
        ax.set_ylabel("Slot")
    return ax


def _draw_progress(design: Design, ax: Axes) -> Axes:
    ax.set_title("Cost over time")
    trace = trace_of(design)
    if not trace:
        return ax if ax.has_data() else _say(ax, "The design holds no record of its search.")
    seconds, _, costs = zip(*trace, strict=True)
    method = (design.run or {}).get("method")
    label = f"best cost ({_short(method)})" if isinstance(method, str) else "best cost"
    (line,) = ax.step(seconds, costs, where="post", marker="o", markevery=[-1], label=label)
    if design.lower_bound is not None:
        ax.axhline(design.lower_bound, color=line.get_color(), ls="--", lw=1, label="lower bound")
    ax.set_axis_on()
    ax.set(xlabel="Seconds", ylabel="Cost")
    ax.update_datalim([(0, costs[0])])
    line.sticky_edges.x[:] = [0]
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.grid(alpha=0.3)
    for text in ax.legend(**_LEGEND).get_texts():
        text.set(**_AS_TEXT)
    return ax


def _say(ax: Axes, message: str) -> Axes:
    ax.text(0.5, 0.5, message, ha="center", color=_GREY, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def _xy(points: Iterable[complex]) -> np.ndarray:
    return np.array([(point.real, point.imag) for point in points]).reshape(-1, 2)


def _short(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
