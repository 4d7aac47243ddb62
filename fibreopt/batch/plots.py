"""A study's plots: the costs of each setting, and how they fell as the budget was spent."""

import contextlib
import io
import itertools
import logging
import math
import statistics
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fibreopt.batch.scenarios import SCENARIO_KEYS
from fibreopt.batch.store import Store
from fibreopt.batch.tables import Setting, varying
from fibreopt.batch.task import Record
from fibreopt.report.wording import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ROWS_PER_PAGE = 30
PANELS_PER_PAGE = 6
CURVES_PER_PANEL = 10  # as many as there are colours
MOST_PAGES = 12  # of each kind; past that, the tables serve better
CURVE_POINTS = 200
FORMATS = ("png", "pdf")
LABEL_WIDTH = 48  # letters in a line
LONGEST_LABEL = 140
# First designs may cost several times the last, and would flatten all that follows. So the cost
# axis shows in full only what happens after this share of a run.
OPENING_SHARE = 0.05

_LINE_STYLES = ("-", "--", "-.", ":")  # for print without colour
_AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_LEGEND_BELOW: dict[str, Any] = {
    "loc": "upper center",
    "bbox_to_anchor": (0.5, 0),
    "borderaxespad": 4.5,  # clears the ticks and the axis label
    "fontsize": 8,
    "handlelength": 3,
    "frameon": False,
}


class Curve(NamedTuple):
    """The best cost over the seeds, at each amount of the budget `spent`."""

    spent: np.ndarray
    mean: np.ndarray
    least: np.ndarray
    most: np.ndarray


def remove_plots(folder: Path) -> None:
    for kind, ending in itertools.product(("costs", "progress"), FORMATS):
        for plot in (folder / "plots").glob(f"{kind}-[0-9]*.{ending}"):
            with contextlib.suppress(OSError):  # a viewer may have locked it
                plot.unlink()


def write_plots(store: Store, settings: Sequence[Setting]) -> None:
    """Write plots/costs-N and plots/progress-N in each format."""
    for name, figure in figures_of(settings):
        (store.folder / "plots").mkdir(exist_ok=True)
        for ending in FORMATS:
            store.replace_view(f"plots/{name}.{ending}", _rendered(figure, ending))


def figures_of(settings: Sequence[Setting]) -> Iterator[tuple[str, "Figure"]]:
    """Each page of plots, with its name. A panel holds one scenario, and one unit of budget."""
    settings = [setting for setting in settings if setting.costs]
    if not settings:
        return
    heading = ["problem", *(key for key in _varying(settings) if key in SCENARIO_KEYS)]
    scenarios = _grouped(settings, lambda setting: tuple(map(setting.values.get, heading)))
    rows = [panel for group in scenarios for panel in _split(group, ROWS_PER_PAGE)]
    curves = [
        panel
        for scenario in scenarios
        for group in _grouped(scenario, _unit_of)
        for panel in _split(group, CURVES_PER_PANEL)
    ]
    progress_pages = _split(curves, PANELS_PER_PAGE)
    for kind, draw, pages in (
        ("costs", _costs, _paged(rows)),
        ("progress", _progress, progress_pages),
    ):
        for number, page in enumerate(pages[:MOST_PAGES], 1):
            yield f"{kind}-{number}", draw(page, heading)
        if len(pages) > MOST_PAGES:
            logging.getLogger("fibreopt").info(
                "drew the first %d of %d %s plots; the tables hold all",
                MOST_PAGES,
                len(pages),
                kind,
            )


def curve_of(traces: Sequence[Sequence[Sequence[float]]]) -> Curve:
    """Of (spent, best cost) traces, from when the last run has its first design."""
    arrays = [np.array(trace, dtype=float) for trace in traces]
    first, last = (max(array[end, 0] for array in arrays) for end in (0, -1))
    spent = np.linspace(first, last, CURVE_POINTS)
    costs = np.array(
        [array[array[:, 0].searchsorted(spent, side="right") - 1, 1] for array in arrays]
    )
    return Curve(spent, costs.mean(axis=0), costs.min(axis=0), costs.max(axis=0))


def _costs(panels: Sequence[Sequence[Setting]], heading: Sequence[str]) -> "Figure":
    labels = list(map(_labels, panels))
    heights = [len(names) * (0.12 + 0.14 * max(map(_lines, names))) for names in labels]
    figure = _figure(8, sum(heights) + 0.9 * len(panels) + 0.4)
    axes = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for ax, panel, names in zip(axes, panels, labels, strict=True):
        costs = [setting.costs for setting in panel]
        rows = [row for row, found in enumerate(costs) for _ in found]
        ax.plot([*itertools.chain(*costs)], rows, "o", alpha=0.4, markersize=5, label="run")
        ax.errorbar(
            list(map(statistics.fmean, costs)),
            range(len(panel)),
            xerr=[statistics.stdev(found) if len(found) > 1 else math.nan for found in costs],
            fmt="k|",
            markersize=12,
            elinewidth=1,
            capsize=2,
            label="mean ± standard deviation",
        )
        ax.set_yticks(range(len(panel)), names, fontsize=8, **_AS_TEXT)
        ax.set(xlabel="Cost", ylim=(len(panel) - 0.5, -0.5))
        _finish(ax, _label(panel[0], heading))
    handles = axes[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower right", ncols=2, frameon=False, fontsize=8)
    return figure


def _progress(panels: Sequence[Sequence[Setting]], heading: Sequence[str]) -> "Figure":
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    legends = list(map(_labels, panels))
    on_page = list(dict.fromkeys(label for labels in legends for label in labels))
    columns = 2 if all(len(label) <= LABEL_WIDTH // 2 for label in on_page) else 1
    legend_lines = max(sum(map(_lines, labels)) for labels in legends)
    figure = _figure(max(6, 5 * across), (3.4 + 0.18 * legend_lines / columns) * down)
    for number, (panel, labels) in enumerate(zip(panels, legends, strict=True), 1):
        ax, unit = figure.add_subplot(down, across, number), _unit_of(panel[0])
        order = on_page if len(on_page) <= CURVES_PER_PANEL else labels
        curves = [
            curve_of([_trace(run, unit) for run in setting.records if run.cost is not None])
            for setting in panel
        ]
        for curve, label in zip(curves, labels, strict=True):
            _draw_curve(ax, curve, label, order.index(label))
        _leave_out_the_opening(ax, curves)
        ax.set(xlabel=unit, ylabel="Best cost (mean and range of seeds)", xlim=(0, None))
        ax.yaxis.set_major_formatter("{x:,.10g}")
        _finish(ax, _label(panel[0], heading))
        # Given outright, since a label that starts with an underscore would be left out.
        for text in ax.legend(ax.lines, labels, ncols=columns, **_LEGEND_BELOW).get_texts():
            text.set(**_AS_TEXT)
    return figure


def _draw_curve(ax: "Axes", curve: Curve, label: str, number: int) -> None:
    colour, style = f"C{number}", _LINE_STYLES[number % len(_LINE_STYLES)]
    ax.fill_between(
        curve.spent, curve.least, curve.most, step="post", color=colour, alpha=0.18, linewidth=0
    )
    ax.step(
        curve.spent,
        curve.mean,
        f"{colour}o{style}",
        where="post",
        markevery=[-1],
        markersize=4,
        label=label,
    )


def _leave_out_the_opening(ax: "Axes", curves: Sequence[Curve]) -> None:
    bottom = min(curve.least[-1] for curve in curves)
    top = max(curve.most[int(OPENING_SHARE * CURVE_POINTS)] for curve in curves)
    if (margin := 0.06 * (top - bottom)) > 1e-9 * top:
        ax.set_ylim(bottom - margin, top + margin)


def _finish(ax: "Axes", title: str) -> None:
    from matplotlib.ticker import MaxNLocator

    longest = len(f"{max(map(abs, ax.get_xlim())):,.0f}")
    ax.xaxis.set_major_locator(MaxNLocator(5 if longest < 10 else 3, steps=[1, 2, 2.5, 5, 10]))
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.set_title(textwrap.fill(title, LABEL_WIDTH), fontsize=10, **_AS_TEXT)
    ax.grid(alpha=0.3)


def _unit_of(setting: Setting) -> str:
    """That of the limit which ended its runs, or else of the budget that it was given."""
    ends = {record.stopped for record in setting.records}
    if ends & {"time", "iterations"}:
        return "Seconds" if "time" in ends else "Iterations"
    is_counted = any(setting.values.get(key) is not None for key in ("iterations", "stall"))
    return "Iterations" if is_counted else "Seconds"


def _trace(record: Record, unit: str) -> list[tuple[float, float]]:
    at, total = (0, record.seconds) if unit == "Seconds" else (1, record.iterations)
    trace = [(point[at], point[2]) for point in record.trace]
    return [*trace, (max([total or 0, *(spent for spent, _ in trace)]), record.cost or 0)]


def _figure(width: float, height: float) -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def _rendered(figure: "Figure", ending: str) -> bytes:
    import matplotlib

    content = io.BytesIO()
    # Publishers refuse the Type 3 fonts that matplotlib would embed. The warnings are of letters
    # that the font lacks.
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings(action="ignore"):
        figure.savefig(content, format=ending, dpi=120)
    figure.set_layout_engine("none")  # the next format keeps this layout, which took long to find
    return content.getvalue()


def _varying(settings: Sequence[Setting]) -> list[str]:
    return varying([setting.values for setting in settings], list(settings[0].values))


def _labels(settings: Sequence[Setting]) -> list[str]:
    """Name each setting by what tells it from the others."""
    columns = _varying(settings) or [
        key for key in ("method", "moves") if key in settings[0].values
    ]
    return [textwrap.fill(_label(setting, columns), LABEL_WIDTH) for setting in settings]


def _label(setting: Setting, columns: Sequence[str]) -> str:
    words = [
        f"{value}" if column in ("problem", "method", "moves") else f"{column} {value}"
        for column in columns
        if (value := setting.values[column]) is not None
    ]
    label = printable(", ".join(words) or "default")
    half = LONGEST_LABEL // 2
    return label if len(label) <= LONGEST_LABEL else f"{label[:half]}…{label[-half:]}"


def _lines(label: str) -> int:
    return label.count("\n") + 1


def _grouped(
    settings: Sequence[Setting], key: Callable[[Setting], Hashable]
) -> list[list[Setting]]:
    groups = defaultdict(list)
    for setting in settings:
        groups[key(setting)].append(setting)
    return list(groups.values())


def _paged(panels: Sequence[list[Setting]]) -> list[list[list[Setting]]]:
    """As many panels on each page as its rows allow."""
    pages: list[list[list[Setting]]] = [[]]
    for panel in panels:
        if len(pages[-1]) == PANELS_PER_PAGE or sum(map(len, [*pages[-1], panel])) > ROWS_PER_PAGE:
            pages.append([])
        pages[-1].append(panel)
    return pages


def _split(items: list[Any], size: int) -> list[list[Any]]:
    return [items[first : first + size] for first in range(0, len(items), size)]
