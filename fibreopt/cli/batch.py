"""Run a study: a grid of problems, settings, methods and seeds.

Each design is saved as its run ends, and running the study again resumes it. A study that names
"package.module:Class" imports that module, and so runs its code.
"""

import argparse
import collections
from typing import Any

from fibreopt.cli import console
from fibreopt.cli.progress import progress_bar

MOST_ROWS_PRINTED = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.toml", help="problems, and settings to sweep")
    parser.add_argument(
        "-o", "--output", required=True, metavar="FOLDER", help="for designs, tables and plots"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="runs at once (default: one per core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    parser.add_argument("--quiet", action="store_true", help="show no progress and no notes")


def run(arguments: argparse.Namespace) -> int:
    from fibreopt import run_study

    if arguments.quiet:
        console.keep_quiet()
    try:
        with progress_bar(quiet=arguments.quiet) as show:

            def callback(progress: Any) -> None:
                failed = f", {progress.failed} failed" if progress.failed else ""
                if show:
                    show(progress.share_spent, f"{progress.ended} of {progress.total} runs{failed}")

            result = run_study(
                arguments.study,
                arguments.output,
                jobs=arguments.jobs,
                scheduler=arguments.scheduler,
                callback=callback if show else None,
            )
    except KeyboardInterrupt:
        console.say("fibreopt: interrupted; finished runs are saved, and the same command resumes")
        return console.INTERRUPTED
    print(*_summary_lines(result.summary), sep="\n")
    statuses = collections.Counter(row["status"] for row in result.runs)
    tally = ", ".join(f"{runs:,} {status}" for status, runs in statuses.most_common())
    print(f"\nRuns: {tally}. See results.csv, summary.csv and plots in {arguments.output}.")
    return console.FAILED if result.failures else console.DONE


def _summary_lines(summary: list[dict[str, Any]]) -> list[str]:
    from fibreopt.batch.tables import varying
    from fibreopt.report.wording import percent, printable

    columns = list(summary[0])
    settings = ["problem", *varying(summary, columns[1 : columns.index("runs")])]
    table = [[*settings, "designs", "mean", "std", "best", "gap"]]
    for row in summary[:MOST_ROWS_PRINTED]:
        costs = row["mean"], row["std"], row["best"]
        style = ",.2f" if 1 <= (row["mean"] or 1) < 1e15 else ".4g"
        table.append(
            [
                *("-" if row[key] is None else printable(str(row[key])) for key in settings),
                f"{row['designs']}/{row['runs']}",
                *("-" if cost is None else format(cost, style) for cost in costs),
                "-" if row["gap"] is None else percent(row["gap"]),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if at < len(settings) else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(cells, widths, strict=True))
        )
        for cells in table
    ]
    if (more := len(summary) - MOST_ROWS_PRINTED) > 0:
        lines.append(f"and {more:,} more settings")
    return lines
