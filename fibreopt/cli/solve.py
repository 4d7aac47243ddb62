"""Design a network: its ducts, fibres, routes, wavelengths and backups."""

import argparse
import math
from typing import Any

from fibreopt.cli import console
from fibreopt.cli.inputs import add_problem_arguments, read_problem_and_design
from fibreopt.cli.outputs import Outputs, add_output_arguments
from fibreopt.cli.progress import ShowProgress, progress_bar
from fibreopt.model.errors import InputError

WORKERS_HELP = "cores to use, or auto for up to 8 (default: auto, but 1 with --iterations)"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, or_design="its problem and a start, which the options change")
    add_output_arguments(parser)

    search = parser.add_argument_group("search")
    budget = parser.add_argument_group("budget", "With none, one is picked that suits the size.")
    length = budget.add_mutually_exclusive_group()
    paper = parser.add_argument_group("the paper's methods (sa, sal and ilp)")
    keywords = []

    def keyword(group: Any, flag: str, about: str, **options: Any) -> None:
        keywords.append(group.add_argument(flag, help=about, default=None, **options).dest)

    whole = {"type": int, "metavar": "N"}
    keyword(search, "--method", "default: auto", choices=("auto", "sa", "sal", "ilp"))
    keyword(search, "--seed", "with --iterations, it fixes the result (default: 0)", **whole)
    keyword(search, "--workers", WORKERS_HELP, type=workers_of, metavar="N")
    keyword(search, "--memory-limit", "default: the machine's memory", type=float, metavar="GB")
    keyword(search, "--moves", "use only these moves", type=_names, metavar="NAME,...")
    keyword(search, "--start", "continue from this design, never to a worse", metavar="DESIGN")
    keyword(search, "--repair", "lay afresh what no longer fits in --start", action="store_true")
    keyword(search, "--keep", "build on this design, and move nothing in it", metavar="DESIGN")
    each_link = {"action": "append", "metavar": "LINK"}
    keyword(search, "--close", "avoid this link, trench or street; may be repeated", **each_link)
    keyword(search, "--require", "pay for this duct, used or not; may be repeated", **each_link)
    keyword(length, "--time-limit", "stop after this time", type=float, metavar="SECONDS")
    keyword(length, "--iterations", "stop after this many proposed moves", **whole)
    keyword(budget, "--stall", "stop after this many moves without a cheaper design", **whole)
    keyword(budget, "--target-cost", "stop at this cost or below", type=float, metavar="COST")
    keyword(paper, "--disjoint-paths", "disjoint candidate paths per demand (default: 3)", **whole)
    keyword(paper, "--shortest-paths", "shortest candidate paths per demand (default: 5)", **whole)
    keyword(paper, "--paths", "a JSON file of the candidate paths themselves", metavar="FILE")
    keyword(
        paper, "--shorten", "sa, sal: end by shortening routes, as auto does", action="store_true"
    )
    keyword(paper, "--markov-length", "moves at each temperature (default: 60)", **whole)
    for flag in "--start-temperature", "--end-temperature":
        keyword(paper, flag, "default: fitted to the costs", type=float, metavar="T")
    keyword(paper, "--schedule", "sa: exponential (default) or reheating", metavar="NAME")
    about = "sa: metropolis (default), record_to_record or late_acceptance"
    keyword(paper, "--acceptance", about, metavar="NAME")
    keyword(paper, "--selection", "of moves: equal (default) or adaptive", metavar="NAME")
    keyword(paper, "--solver", "the ILP solver: cbc (default) or highs", metavar="NAME")
    keyword(paper, "--epsilon", "ILP: one backup per path and wavelength", action="store_true")
    keyword(paper, "--all-paths", "ILP: every loop-free route is a candidate", action="store_true")
    keyword(paper, "--cold-start", "ILP: no first design from a heuristic", action="store_true")
    parser.set_defaults(solve_keywords=keywords)


def run(arguments: argparse.Namespace) -> int:
    import fibreopt

    if arguments.quiet:
        console.keep_quiet()
    outputs = Outputs(arguments)
    problem, design = read_problem_and_design(arguments)
    given = vars(arguments)
    options = {name: given[name] for name in arguments.solve_keywords if given[name] is not None}
    for name in options.keys() & {"start", "keep"}:
        options[name] = fibreopt.read_design(options[name])
    if design is not None:
        if "start" in options:
            raise InputError(f"{arguments.problem} is a design, and so the start: drop --start")
        options |= {"start": design, "repair": True}
    if "iterations" not in options:  # with them, the result must not depend on the machine
        options.setdefault("workers", "auto")
    if outputs.can_autosave:
        options["autosave"] = outputs.autosave

    with progress_bar(quiet=arguments.quiet) as show:
        result = fibreopt.solve(problem, callback=_as_callback(show) if show else None, **options)
        arguments.stop_request.finish_regardless()
    is_written = outputs.write(result.design)
    print(result)
    return console.status_after(result.stopped, is_written=is_written)


def workers_of(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a whole number or auto, not {text!r}") from None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _as_callback(show: ShowProgress) -> Any:
    def callback(progress: Any) -> None:
        found = math.isfinite(progress.best_cost)
        show(progress.share_spent, f"best {progress.best_cost:,.2f}" if found else "no design yet")

    return callback
