"""A design's tables as plain columns, for pandas and its kin."""

from fibreopt.model.design import Design
from fibreopt.report.checking import HasDesign, verified
from fibreopt.report.tables import Cell


def design_tables(design: Design | HasDesign) -> dict[str, dict[str, list[Cell]]]:
    """Verify a design, and give the tables of its workbook. `pandas.DataFrame` takes each.

    Parameters
    ----------
    design : Design or Result

    Returns
    -------
    dict
        The tables by name, among them "links", "lightpaths", "demands", "equipment", "failures"
        and "materials". Each is a dict of columns, where None is unknown or does not apply.
    """
    from fibreopt.report.contents import Contents
    from fibreopt.report.workbook import sheets_of

    design, _ = verified(design)
    return {
        name.lower().replace(" ", "_"): {
            column: [row[at] for row in table.rows] for at, column in enumerate(table.columns)
        }
        for name, table in sheets_of(design, Contents(design, None)).items()
    }
