"""Check a design: every route, every failure and the cost."""

import argparse

from fibreopt.cli import console
from fibreopt.model.errors import VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN", help="a design file")


def run(arguments: argparse.Namespace) -> int:
    from fibreopt import read_design, verify
    from fibreopt.report.summary import describe_protection
    from fibreopt.report.wording import counted, money, printable

    design = read_design(arguments.design)
    try:
        unchecked = verify(design)
    except VerificationError as fault:
        raise VerificationError(f"{arguments.design} is not valid: {fault}") from None
    verdict = "valid as far as it could be checked" if unchecked else "valid"
    print(
        f"{arguments.design} is {verdict}: cost {money(design.cost)}, "
        f"{counted(len(design.lightpaths), 'lightpath')}, {describe_protection(design.problem)}"
    )
    for subject in unchecked:
        print(f"Not checked: {printable(subject)}.")
    if unchecked:
        print("To check all, call fibreopt.verify(design, cost=..., rule=...) from Python.")
    return console.DONE
