"""Show what differs between two designs: their costs, links and demands."""

import argparse
import os
from collections.abc import Iterable

from fibreopt.cli import console
from fibreopt.model.errors import InputError, VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("before", metavar="BEFORE", help="a design file")
    parser.add_argument("after", metavar="AFTER", help="another, whose problem may differ")
    parser.add_argument("--report", metavar="PAGE.html", help="also write a page, with one map")


def check_page(page: str | None, inputs: Iterable[str | None]) -> None:
    """Raise `InputError` now if the page could not be written, or would replace an input."""
    from fibreopt.report.reviews.review import check_page_path

    if page is None:
        return
    check_page_path(page)
    for given in filter(None, inputs):
        if os.path.exists(page) and os.path.exists(given) and os.path.samefile(given, page):
            raise InputError(f"cannot write {page}: it is an input; choose another name")


def run(arguments: argparse.Namespace) -> int:
    from fibreopt import compare, read_design, verify

    files = arguments.before, arguments.after
    check_page(arguments.report, files)
    designs = [read_design(file) for file in files]
    for file, design in zip(files, designs, strict=True):
        try:
            verify(design)
        except VerificationError as fault:
            raise VerificationError(f"{file} is not valid: {fault}") from None
    print(compare(designs[0], designs[1], report=arguments.report))
    if arguments.report:
        console.say(f"Wrote {arguments.report}")
    return console.DONE
