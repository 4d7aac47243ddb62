"""The benchmark's tables and plots, from its saved measurements."""

import math
import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path

from cases import Case
from targets import Verdict, judge
from trials import METHODS, SOLVERS, Measurement, Measurements, excess

Column = tuple[str, int, float]  # a method, its workers and its time limit


def describe(measurements: Measurements) -> str:
    """Two tables for each family, and one of the targets, in Markdown."""
    runs = list(measurements.values())
    sections = [
        "# Benchmark results",
        _provenance(runs),
        "Costs are in percent above the reference, and over several seeds they are the mean ± the "
        "standard deviation. A star marks a solver's proven optimum over its candidate paths. "
        "Each family's second table is of `auto`'s longest run on each case, and its gap is "
        "(cost − bound) ÷ cost.",
    ]
    for family in dict.fromkeys(run.trial.case.family for run in runs):
        chosen = [run for run in runs if run.trial.case.family == family]
        sections += [f"## {family}", _cost_table(chosen), _longest_runs(chosen)]
    verdicts = map(_verdict_row, judge(measurements))
    sections += ["## Targets", markdown(["target", "met", "worst", "missed"], verdicts)]
    if faults := [f"- {run.trial.name}: {run.fault}" for run in runs if run.fault]:
        sections += ["## Faults", "\n".join(faults)]
    return "\n\n".join(filter(None, sections)) + "\n"


def plot(measurements: Measurements, folder: Path) -> None:
    cases = list(dict.fromkeys(trial.case for trial in measurements))
    for network in dict.fromkeys(case.network for case in cases):
        chosen = [case for case in cases if case.network == network]
        _plot(chosen, list(measurements.values()), folder / f"{network}.png")


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _provenance(runs: Sequence[Measurement]) -> str:
    designs = [run for run in runs if run.cost is not None]
    return (
        f"{len(runs)} runs gave {len(designs)} verified designs, of which a second, independent "
        f"checker saw {sum(run.refereed for run in designs)}. "
        f"Hardware: {'; '.join(sorted({run.machine for run in runs}))}. "
        f"Software: {'; '.join(sorted({run.software for run in runs}))}."
    )


def _cost_table(runs: Sequence[Measurement]) -> str:
    cells: dict[tuple[Case, Column], list[Measurement]] = {}
    for run in runs:
        case, method, limit, _, workers = run.trial
        if case.best_known:
            cells.setdefault((case, (method, workers, limit)), []).append(run)
    if not cells:
        return ""
    cases = dict.fromkeys(case for case, _ in cells)
    columns = sorted({column for _, column in cells}, key=lambda c: (METHODS.index(c[0]), c))
    rows = [
        [
            _title(case),
            _cost(case.best_known),
            *(_cell(cells.get((case, column), [])) for column in columns),
        ]
        for case in cases
    ]
    meanings = " or ".join(dict.fromkeys(case.meaning for case in cases)).capitalize()
    return markdown(["Case", meanings, *map(_heading, columns)], rows)


def _longest_runs(runs: Sequence[Measurement]) -> str:
    ours = [run for run in runs if run.trial.method == "auto" and run.cost is not None]
    rows = []
    for case in dict.fromkeys(run.trial.case for run in ours):
        of_case = [run for run in ours if run.trial.case == case]
        run = min(of_case, key=lambda run: (run.trial.seed, run.trial.workers, -run.trial.limit))
        has_bound = run.lower_bound is not None and run.cost
        rows.append(
            [
                _title(case),
                _heading(("auto", run.trial.workers, run.trial.limit)),
                _cost(run.cost),
                f"{1 - run.lower_bound / run.cost:.2%}" if has_bound else "",
                f"{run.first_design_seconds:.2f}",
                f"{run.seconds:.1f}",
                f"{run.peak_mb:,.0f}" if run.peak_mb else "",
            ]
        )
    header = ["Case", "Limit", "Cost", "Gap", "First design, s", "Took, s", "Peak, MB"]
    return markdown(header, rows) if rows else ""


def _title(case: Case) -> str:
    is_published = case.meaning in ("optimum", "shortest tour")
    return case.network if is_published else case.name.replace("_", ", ")


def _heading(column: Column) -> str:
    method, workers, limit = column
    words = ["" if method == "auto" else method, f"{limit:g} s" if limit else ""]
    return " ".join(filter(None, words)) + (f", {workers} workers" if workers > 1 else "")


def _cost(cost: float) -> str:
    return f"{cost:,.0f}" if cost >= 100_000 or cost == round(cost) else f"{cost:,.2f}"


def _percent(share: float) -> str:
    return f"{100 * share:+.2f}".replace("-", "−") if share else "0"


def _cell(runs: Sequence[Measurement]) -> str:
    if not runs:
        return ""
    if failed := next((run for run in runs if run.cost is None), None):
        return failed.status if failed.fault or failed.status == "too large" else "none"
    shares = [run.above_reference for run in runs]
    is_proven = all(run.trial.method in SOLVERS and run.status == "optimal" for run in runs)
    spread = f" ± {100 * statistics.stdev(shares):.2f}" if len(shares) > 1 else ""
    return _percent(statistics.fmean(shares)) + spread + ("\\*" if is_proven else "")


def _verdict_row(verdict: Verdict) -> list[str]:
    def shown(figure: float) -> str:
        return "no design" if math.isinf(figure) else format(figure, verdict.style)

    if not verdict.figures:
        return [verdict.target, "not measured", "", ""]
    measured = len(verdict.figures)
    met = f"{measured - len(verdict.misses)} of {measured}"
    if measured < verdict.expected:
        met += f" ({verdict.expected - measured} not measured)"
    missed = ", ".join(f"{name} {shown(figure)}" for name, figure in verdict.misses.items())
    return [verdict.target, met, shown(max(verdict.figures.values())), missed]


def _plot(cases: Sequence[Case], runs: Sequence[Measurement], file: Path) -> None:
    """Each method's longest run, as a share above the cheapest design known or found."""
    from matplotlib.figure import Figure

    across = min(2, len(cases))
    down = math.ceil(len(cases) / across)
    figure = Figure(figsize=(5.5 * across, 3.3 * down), layout="constrained")
    for number, case in enumerate(cases, 1):
        ax = figure.add_subplot(down, across, number)
        of_case = [run for run in runs if run.trial.case == case and run.cost and run.trace]
        floor = min([run.cost for run in of_case] + [case.best_known or math.inf])
        for colour, method in enumerate(METHODS):
            if tries := [r for r in of_case if r.trial.method == method and r.trial.workers == 1]:
                run = max(tries, key=lambda run: run.trial.limit)
                ended = max(run.seconds or run.trial.limit, run.trace[-1][0])
                times, costs = zip(*run.trace, (ended, run.cost), strict=True)
                shares = [100 * excess(cost, floor) for cost in costs]
                style = {"color": f"C{colour}", "marker": "o", "markevery": [-1], "label": method}
                ax.step(times, shares, where="post", **style)
        if case.best_known:
            level = 100 * excess(case.best_known, floor)
            ax.axhline(level, color="grey", ls="--", lw=1, label="best known")
        ax.set_yscale("symlog", linthresh=1)
        ax.set(title=case.name.replace("_", ", "), xlabel="Seconds", ylabel="Above the cheapest")
        ax.set_ylim(-0.1, max(1, 1.5 * ax.get_ylim()[1]))
        if of_case:
            ax.set_xscale("log")
        ax.yaxis.set_major_formatter("{x:,g}%")
        ax.grid(alpha=0.3)
        ax.legend(fontsize=8, frameon=False)
    figure.savefig(file, dpi=80)
