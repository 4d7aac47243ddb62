"""Runs study.toml, or what is left of it, and writes the paper's Table 1 and Figures 5 and 6.

table1.md also counts the cases in which each of the paper's findings holds. The figures are written
as PNG beside it, and as PDF in the study's folder.
"""

import argparse
import logging
import math
import statistics
import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fibreopt

HERE = Path(__file__).parent
SAL, SA, ILP, SINGLE, GREEDY, AUTO = "SAL", "SA", "ILP", "SA, one lightpath", "SA, greedy", "auto"
METHODS = {  # by the columns `method` and `moves`, with the paper's first
    ("sal", None): SAL,
    ("sa", "reassign_link_randomly"): SA,
    ("ilp", None): ILP,
    ("sa", "reassign_lightpath"): SINGLE,
    ("sa", "reassign_link"): GREEDY,
    ("auto", None): AUTO,
}
TASKS = {"none": "nominal", "shared": "protection"}
FIGURES = {"figure5": "nominal", "figure6": "protection"}
PANELS = [("B", 16), ("C", 256)]
LINE_STYLES = ["-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
SAME = 1e-9  # costs this close, relatively, are equal
CAPTION = """# Table 1

Mean cost ± standard deviation over {seeds} seeds of {seconds:g} s, for w wavelengths.
`make paper` wrote this page with fibreopt {version}, and [paper.md](../paper.md) explains the
columns. The ILP runs once, and is "optimal" only over the candidate paths.
"""

Row = dict[str, Any]  # of results.csv
Case = tuple[str, str, int]  # task, network and wavelengths
Runs = dict[Case, dict[str, list[Row]]]  # by method


def study(seconds: float | None = None, seeds: int | None = None) -> dict[str, Any]:
    """The keys of study.toml, with any other budget."""
    keys = tomllib.loads((HERE / "study.toml").read_text(encoding="utf-8"))
    keys["problems"] = [HERE / name for name in keys["problems"]]
    if seconds is not None:
        keys["time_limit"] = seconds
    if seeds is not None:
        keys["seed"] = list(range(1, seeds + 1))
    return keys


def by_case(rows: list[Row]) -> Runs:
    """That the ILP runs out of time or memory is a result. Any other failure is an error."""
    runs: Runs = defaultdict(lambda: defaultdict(list))
    for row in sorted(rows, key=lambda row: row["protection"]):
        method = METHODS[row["method"], row["moves"]]
        if row["status"] not in ("done", *(("no design", "too large") if method == ILP else ())):
            raise SystemExit(f"A run of {method} failed: {row['message']} ({row['file']})")
        runs[TASKS[row["protection"]], row["problem"], row["wavelengths"]][method].append(row)
    return runs


def mean(rows: list[Row]) -> float:
    """Infinite unless every run gave a design."""
    return statistics.fmean(math.inf if row["cost"] is None else row["cost"] for row in rows)


def cost_cell(rows: list[Row]) -> str:
    if mean(rows) == math.inf:
        return "—"
    spread = f" ± {statistics.stdev(row['cost'] for row in rows):,.2f}" if len(rows) > 1 else ""
    return f"{mean(rows):,.2f}{spread}"


def ilp_status(row: Row, folder: Path) -> str:
    if row["status"] != "done":
        return "timeout" if row["status"] == "no design" else row["status"]
    status = fibreopt.read_design(folder / row["file"]).run["ilp"]["status"]
    return "timeout" if status == "out of time" else status


def table(runs: Runs, statuses: dict[Case, str]) -> list[str]:
    first, beside = [SAL, SA, ILP], [SINGLE, GREEDY, AUTO]
    lines = [
        ["task", "net", "w", *first, "ILP status", *beside],
        ["---", "---", *["---:"] * 4, "---", *["---:"] * 3],
    ]
    for case, methods in runs.items():
        cells = {name: cost_cell(rows) for name, rows in methods.items()}
        lines.append(
            [*map(str, case), *map(cells.get, first), statuses[case], *map(cells.get, beside)]
        )
    return [f"| {' | '.join(line)} |" for line in lines]


def comparison(runs: Runs, first: str, second: str, among: str = "") -> str:
    changes = [mean(of[first]) / mean(of[second]) - 1 for of in runs.values()]
    cheaper, dearer = sum(c < -SAME for c in changes), sum(c > SAME for c in changes)
    return (
        f"- **{first}** against **{second}**{among}: cheaper in {cheaper} of {len(runs)} cases and "
        f"dearer in {dearer}; from {min(changes):+.1%} to {max(changes):+.1%}."
    )


def findings(runs: Runs, statuses: dict[Case, str]) -> list[str]:
    pairs = (SAL, SA), (SAL, GREEDY), (SA, SINGLE), (GREEDY, SINGLE), (AUTO, SAL)
    lines = [comparison(runs, *pair) for pair in pairs]
    for name in SAL, AUTO:
        added = [
            mean(methods[name]) / mean(runs["nominal", *case[1:]][name]) - 1
            for case, methods in runs.items()
            if case[0] == "protection"
        ]
        lines.append(f"- Protection adds {min(added):.0%} to {max(added):.0%} under **{name}**.")
    designs = sum(mean(methods[ILP]) < math.inf for methods in runs.values())
    solved = {case: methods for case, methods in runs.items() if statuses[case] == "optimal"}
    lines.append(
        f"- The **ILP** gives a design in {designs} of {len(runs)} cases, and proves the optimum "
        f"over the candidate paths in {len(solved)}."
    )
    return lines + ([comparison(solved, SAL, ILP, " where that is optimal")] if solved else [])


def progress(rows: list[Row], folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Times from when every run has a design, and each run's best cost at each."""
    traces = [np.array(fibreopt.read_design(folder / row["file"]).run["trace"]) for row in rows]
    times = np.unique([*np.concatenate(traces)[:, 0], rows[0]["time_limit"]])
    times = times[times >= max(trace[0, 0] for trace in traces)]
    best = [trace[trace[:, 0].searchsorted(times, side="right") - 1, 2] for trace in traces]
    return times, np.array(best)


def draw_panel(ax: Axes, methods: dict[str, list[Row]], folder: Path) -> None:
    finals = []
    for number, name in enumerate(METHODS.values()):
        if methods.get(name) and mean(methods[name]) < math.inf:
            times, best = progress(methods[name], folder)
            band = {"step": "post", "color": f"C{number}", "alpha": 0.18, "linewidth": 0}
            ax.fill_between(times, best.min(axis=0), best.max(axis=0), **band)
            line = {"color": f"C{number}", "linestyle": LINE_STYLES[number], "label": name}
            ax.step(times, best.mean(axis=0), "o", where="post", markevery=[-1], ms=4, **line)
            finals += best[:, -1].tolist()
    if finals:  # first designs may cost several times the last, and would flatten the rest
        ax.set_ylim(0.95 * min(finals), min(ax.get_ylim()[1], 1.2 * max(finals)))
    ax.set(xlabel="Seconds", ylabel="Best cost (mean and range of seeds)", xlim=(0, None))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.grid(alpha=0.3)


def figure(runs: Runs, task: str, folder: Path) -> Figure:
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    figure.suptitle(f"{task.capitalize()} case")
    lines = {}
    for ax, (network, wavelengths) in zip(figure.subplots(1, 2), PANELS, strict=True):
        draw_panel(ax, runs.get((task, network, wavelengths), {}), folder)
        ax.set_title(f"Network {network}, {wavelengths} wavelengths")
        lines |= {line.get_label(): line for line in ax.lines}
    drawn = [lines[name] for name in METHODS.values() if name in lines]
    figure.legend(handles=drawn, loc="outside lower center", ncols=6, handlelength=3, frameon=False)
    return figure


def publish(rows: list[Row], folder: Path, output: Path) -> str:
    runs = by_case(rows)
    statuses = {case: ilp_status(methods[ILP][0], folder) for case, methods in runs.items()}
    some = next(iter(runs.values()))[SAL]
    versions = ", ".join(sorted({row["version"] for row in rows}))
    caption = CAPTION.format(seeds=len(some), seconds=some[0]["time_limit"], version=versions)
    text = "\n".join([caption, *table(runs, statuses), "", *findings(runs, statuses), ""])
    output.mkdir(parents=True, exist_ok=True)
    (output / "table1.md").write_text(text, encoding="utf-8")
    for name, task in FIGURES.items():
        drawn = figure(runs, task, folder)
        drawn.savefig(output / f"{name}.png", dpi=100)
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            drawn.savefig(folder / f"{name}.pdf")
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the study's folder, from which it resumes")
    parser.add_argument("--output", type=Path, help="for the table and figures (default: folder)")
    parser.add_argument("--seconds", type=float, help="of each run, in place of the study's")
    parser.add_argument("--seeds", type=int, help="how many, in place of the study's")
    parser.add_argument("--jobs", type=int, default=2, help="runs at once (default: 2)")
    given = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    logging.getLogger("fontTools").setLevel(logging.WARNING)
    try:
        result = fibreopt.run_study(
            study(given.seconds, given.seeds), given.folder, jobs=given.jobs
        )
    except fibreopt.InputError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        parser.exit(130, "Interrupted. Finished runs are saved, and the same command resumes.\n")
    print(publish(result.runs, given.folder, given.output or given.folder))
