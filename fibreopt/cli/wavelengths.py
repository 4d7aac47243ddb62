"""Find how few wavelengths the installed fibres need to carry the traffic.

It lowers the count until it meets a proven bound or the budget is spent.
"""

import argparse
import math
from typing import Any

from fibreopt.cli import console
from fibreopt.cli.inputs import add_problem_arguments, design_given, read_problem
from fibreopt.cli.outputs import Outputs, add_output_arguments
from fibreopt.cli.progress import progress_bar
from fibreopt.model.errors import InputError
from fibreopt.model.limits import MAX_WAVELENGTHS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, or_design="its traffic on its fibres")
    add_output_arguments(parser)
    search = parser.add_argument_group("search")
    add = search.add_mutually_exclusive_group().add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this time (default: 60)")
    add("--iterations", type=int, metavar="N", help="stop after this many, of 100 reroutings each")
    add = search.add_argument
    add("--seed", type=int, default=0, metavar="N", help="with --iterations, it fixes the result")
    add("--start", metavar="DESIGN", help="continue from this design, on its fibres")


def run(arguments: argparse.Namespace) -> int:
    import fibreopt

    if arguments.quiet:
        console.keep_quiet()
    if arguments.wavelengths is not None:
        raise InputError("this command finds the count of wavelengths: leave --wavelengths out")
    outputs = Outputs(arguments)
    start = design_given(arguments)
    if arguments.band_ghz is None:
        arguments.wavelengths = MAX_WAVELENGTHS  # the file need not state a count
    problem = read_problem(arguments) if start is None else start.problem
    if arguments.start is not None:
        start = fibreopt.read_design(arguments.start)
    with progress_bar(quiet=arguments.quiet) as show:

        def callback(progress: Any) -> None:
            if show:
                found = math.isfinite(progress.best_cost)
                show(
                    progress.share_spent, f"best {progress.best_cost}" if found else "no design yet"
                )

        result = fibreopt.fewest_wavelengths(
            problem,
            time_limit=arguments.time_limit,
            iterations=arguments.iterations,
            seed=arguments.seed,
            start=start,
            callback=callback,
            autosave=outputs.autosave if outputs.can_autosave else None,
        )
        arguments.stop_request.finish_regardless()
    is_written = outputs.write(result.design)
    print(result)
    return console.status_after(result.stopped, is_written=is_written)
