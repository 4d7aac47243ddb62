"""List every fault of a network in service, its single points of failure and its detours.

The lightpaths are those of its table "Existing lightpaths", or those of a design file. The exit
status is 1 if there are faults.
"""

import argparse
from dataclasses import replace

from fibreopt.cli import console
from fibreopt.cli.compare import check_page
from fibreopt.cli.inputs import add_problem_arguments, design_given, read_problem
from fibreopt.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="PAGE.html", help="also write a page, faults or not")
    add_problem_arguments(parser, or_design="its own lightpaths and fibres")


def run(arguments: argparse.Namespace) -> int:
    from fibreopt.model.as_found import taken_as_found
    from fibreopt.report.reviews.audit import Audit
    from fibreopt.report.reviews.review import write_review

    check_page(arguments.report, [arguments.problem, arguments.nodes, arguments.demands])
    if design := design_given(arguments):
        audit = Audit(design)
    else:
        with taken_as_found() as found:
            problem = read_problem(arguments)
        lightpaths = problem.existing_lightpaths
        if not lightpaths and not found.unread:
            raise InputError(
                f"{arguments.problem} has no lightpaths to audit: list them in a sheet or CSV file "
                'named "Existing lightpaths", or give --sheet existing_lightpaths=NAME'
            )
        bare = replace(problem, existing_lightpaths=())
        audit = Audit((bare, lightpaths), found.unread, found.first_thz)
    print(audit)
    if arguments.report:
        write_review(audit.review(), arguments.report)
        console.say(f"Wrote {arguments.report}")
    return console.FAILED if audit.faults else console.DONE
