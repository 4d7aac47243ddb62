"""Writes a report in the format that its file's name asks for."""

from collections.abc import Sequence
from pathlib import Path

from fibreopt.model.design import Design
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike, check_writable, write_atomically
from fibreopt.model.yearly_plan import YearlyPlan
from fibreopt.report import spreadsheets
from fibreopt.report.analysis.downtime import Cuts, cuts_given
from fibreopt.report.checking import HasDesign, verified
from fibreopt.report.exports.geojson import features_of, geojson
from fibreopt.report.exports.geopackage import check_geopackage_support, geopackage
from fibreopt.report.exports.kml import kml, kmz
from fibreopt.report.summary import Fact, source_facts
from fibreopt.report.years.writer import HasPlan, write_plan_report

SUFFIXES = (".html", ".xlsx", ".csv", ".geojson", ".gpkg", ".kml", ".kmz", ".png", ".svg")


def write_report(
    design: Design | HasDesign | YearlyPlan | HasPlan,
    path: PathLike,
    *,
    cut_rate: float | None = None,
    repair_hours: float | None = None,
) -> list[Path]:
    """Verify a design, then write it as a page, tables, a map file or a picture.

    Parameters
    ----------
    design : Design, Result, YearlyPlan or PlanResult
        A plan over years has a page and a workbook, and no other report.
    path : str or path
        Its ending picks the format: .html, .xlsx, .csv, .geojson, .gpkg, .kml, .kmz, .png or .svg.
        A CSV file holds one table, so NAME.csv gets the links, and NAME.lightpaths.csv,
        NAME.equipment.csv and NAME.failures.csv are written beside it.
    cut_rate, repair_hours : float, optional
        Cuts a year per 1,000 km of link, and the hours that a repair takes. Given both, the page
        and the workbook show each demand's expected downtime.

    Returns
    -------
    list of pathlib.Path
        The files written.

    Raises
    ------
    InputError
        If the ending is unknown or a file cannot be written.
    VerificationError
        If the design fails verification. Nothing is written.
    """
    cuts = cuts_given(cut_rate, repair_hours)
    if isinstance(design, YearlyPlan | HasPlan):
        if cuts:
            raise InputError("downtime is shown in the report of one year's design, not of a plan")
        write_plan_report(design if isinstance(design, YearlyPlan) else design.plan, path)
        return [Path(path)]
    check_report_path(path)
    files = report_files(path)
    contents = _contents(*verified(design), cuts, files[0].suffix.lower())
    for file, content in zip(files, contents, strict=True):
        write_atomically(file, content)
    return files


def check_report_path(path: PathLike) -> None:
    """Raise `InputError` now if `write_report` could not write `path` later."""
    if Path(path).suffix.lower() not in SUFFIXES:
        endings = f"{', '.join(SUFFIXES[:-1])} or {SUFFIXES[-1]}"
        raise InputError(f"cannot write {path}: a report's name must end in {endings}")
    if Path(path).suffix.lower() == ".gpkg":
        check_geopackage_support()
    for file in path, *report_files(path)[1:]:
        check_writable(file)


def report_files(path: PathLike) -> list[Path]:
    """Every file that a report to `path` writes."""
    file = Path(path)
    others = spreadsheets.TABLE_NAMES[1:] if file.suffix.lower() == ".csv" else ()
    return [file, *(file.with_suffix(f".{name}{file.suffix}") for name in others)]


def _contents(
    design: Design, notes: Sequence[Fact], cuts: Cuts | None, suffix: str
) -> Sequence[str | bytes]:
    notes = [*notes, *source_facts(design)]
    if suffix == ".csv":
        return spreadsheets.csv_files(design)
    if suffix == ".xlsx":
        from fibreopt.report.workbook import workbook

        return [workbook(design, notes, cuts)]
    if suffix == ".geojson":
        return [geojson(design)]
    if suffix == ".gpkg":
        return [geopackage(features_of(design), design.problem.attribution)]
    if suffix in (".kml", ".kmz"):
        return [(kml if suffix == ".kml" else kmz)(design.problem, features_of(design))]
    if suffix == ".html":
        from fibreopt.report.page import page

        return [page(design, notes, cuts)]
    from fibreopt.report.figures import picture

    return [picture(design, suffix.removeprefix("."))]
