"""Show a design as a page, tables, a map file or a picture."""

import argparse
from collections.abc import Sequence

from fibreopt.cli import console
from fibreopt.model.errors import InputError, VerificationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN", help="a design file, or the folder of a plan")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        action="append",
        default=[],
        help="the file to write: .html, .xlsx, .csv, .geojson, .gpkg, .kml, .kmz, .png or .svg; "
        "may be repeated. NAME.csv gets the links, with the other tables beside it. "
        "Without this, the summary is printed",
    )
    add_downtime_arguments(parser)


def add_downtime_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("downtime")
    group.add_argument(
        "--cut-rate",
        metavar="CUTS",
        type=float,
        help="cuts a year per 1,000 km. With --repair-hours, the page and the workbook give each "
        "demand's expected downtime",
    )
    group.add_argument("--repair-hours", metavar="HOURS", type=float, help="the time to mend a cut")


def downtime_options(arguments: argparse.Namespace, reports: Sequence[str]) -> dict[str, float]:
    """The keywords for `write_report`. Figures that none of the reports would show are refused."""
    from fibreopt.report.analysis.downtime import cuts_given

    cuts = cuts_given(arguments.cut_rate, arguments.repair_hours)
    if cuts is None:
        return {}
    if not any(report.lower().endswith((".html", ".xlsx")) for report in reports):
        raise InputError("downtime is shown in an .html or .xlsx report, and none was asked for")
    return vars(cuts)


def run(arguments: argparse.Namespace) -> int:
    from fibreopt import read_design
    from fibreopt.io.plans import holds_plan
    from fibreopt.report.checking import verified
    from fibreopt.report.summary import summary_text
    from fibreopt.report.writer import check_report_path, report_files, write_report

    downtime = downtime_options(arguments, arguments.output)
    if holds_plan(arguments.design):
        return _report_plan(arguments.design, arguments.output, downtime)
    design = read_design(arguments.design)
    for output in arguments.output:
        check_report_path(output)
        if any(file.exists() and file.samefile(arguments.design) for file in report_files(output)):
            raise InputError(f"cannot write {output}: that would replace the design itself")
    try:
        if not arguments.output:
            print(summary_text(verified(design)[0]))
        for output in arguments.output:
            print("Wrote", ", ".join(map(str, write_report(design, output, **downtime))))
    except VerificationError as fault:
        raise VerificationError(f"{arguments.design} is not valid: {fault}") from None
    return console.DONE


def _report_plan(path: str, outputs: Sequence[str], downtime: dict[str, float]) -> int:
    from fibreopt import read_plan, write_report
    from fibreopt.model.plan_verifier import verify_plan
    from fibreopt.report.years.summary import plan_text

    plan = read_plan(path)
    try:
        if not outputs:
            verify_plan(plan)
            print(plan_text(plan))
        for output in outputs:
            print("Wrote", *write_report(plan, output, **downtime))
    except VerificationError as fault:
        raise VerificationError(f"{path} is not valid: {fault}") from None
    return console.DONE
