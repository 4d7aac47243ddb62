"""Turn a network in any supported format into fibreopt's JSON, or into a workbook."""

import argparse
import os

from fibreopt.cli.inputs import add_problem_arguments, files_read, read_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the .json or .xlsx file to write"
    )
    add_problem_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from fibreopt.io.draft import counted
    from fibreopt.io.formats.template import write_workbook
    from fibreopt.io.glance import figure
    from fibreopt.model.errors import InputError
    from fibreopt.model.files import check_writable
    from fibreopt.model.problem import gbps_of

    output = arguments.output
    suffix = os.path.splitext(output)[1].lower()
    if suffix not in (".json", ".xlsx"):
        raise InputError(f"cannot write {output}: its name must end in .json or .xlsx")
    check_writable(output)
    for given in files_read(arguments):
        if os.path.exists(given) and os.path.exists(output) and os.path.samefile(given, output):
            raise InputError(f"cannot write {output}: it is an input; choose another name")
    problem = read_problem(arguments)
    if suffix == ".xlsx":
        write_workbook(problem, output)
    else:
        problem.save(output)
    counts = {
        "node": len(problem.nodes),
        "link": len(problem.links),
        "demand": len(problem.demands),
    }
    parts = [counted(number, thing) for thing, number in counts.items()]
    gbps = sum(gbps_of(demand) or 0 for demand in problem.demands)
    lightpaths = sum(demand.lightpaths or 0 for demand in problem.demands)
    if lightpaths or not gbps:
        parts.append(counted(lightpaths, "lightpath"))
    if gbps:
        parts.append(f"{figure(gbps)} Gbit/s")
    if problem.modes:
        parts.append(counted(len(problem.modes), "mode"))
    print(f"Wrote {output}: {', '.join(parts)}")
    return 0
