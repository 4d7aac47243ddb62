"""What the summary, the page and the workbook all draw on. Each part is made at first use."""

from functools import cached_property

from fibreopt.model.design import Design
from fibreopt.model.legs import Legs
from fibreopt.report import materials, services, tables
from fibreopt.report.analysis.closeness import Closeness, closeness_of
from fibreopt.report.analysis.downtime import Cuts, estimate_downtime
from fibreopt.report.analysis.loads import LinkLoads
from fibreopt.report.analysis.splicing import Splicing
from fibreopt.report.analysis.trenches import trenches_of
from fibreopt.report.tables import Table
from fibreopt.report.wording import measure


class Contents:
    """A verified design, analysed. On a street map, links and failures are those of trenches.

    Attributes
    ----------
    design : Design
    trenches : Trenches
    downtime_note : str
        What the downtime assumes, or nothing if none was asked for.
    """

    def __init__(self, design: Design, cuts: Cuts | None = None) -> None:
        self.design, self._cuts = design, cuts
        self.trenches = trenches_of(design)
        self.is_street_map = self.trenches.parts is not None
        self.downtime_note = _downtime_note(cuts) if cuts else ""

    @cached_property
    def loads(self) -> LinkLoads:
        """Those of the trenches."""
        return LinkLoads(self.trenches.design)

    @cached_property
    def legs(self) -> Legs:
        """Those of the design itself."""
        if self.is_street_map:
            return Legs(self.design.problem, self.design.lightpaths)
        return self.loads.replay.legs

    @cached_property
    def closeness(self) -> dict[str, Closeness] | None:
        return closeness_of(self.design)

    @cached_property
    def splicing(self) -> Splicing:
        return Splicing(self.trenches.design, self.loads.replay)

    @cached_property
    def filter_junctions(self) -> int:
        """At how many junctions the lightpaths of one fibre part."""
        if not any(node.junction for node in self.trenches.design.problem.nodes):
            return 0
        return len({joint.junction for joint in self.splicing.joints if joint.needs_filter})

    @cached_property
    def unpriced(self) -> list[str]:
        """What the bill lists but the cost leaves out, such as "8 transponders"."""
        return materials.unpriced(self.design, self.trenches.sites, self.filter_junctions)

    @cached_property
    def tables(self) -> dict[str, Table]:
        design, trenches, shown = self.design, self.trenches, self.trenches.design
        downtime = estimate_downtime(shown, self._cuts) if self._cuts else None
        demands = services.demands_table(self.legs, self.closeness or {}, downtime)
        links = tables.links_table(shown, self.loads)
        failures = tables.failures_table(shown, self.loads)
        return {
            "materials": materials.materials_table(design, trenches, self.filter_junctions),
            "links": self.in_its_words(links),
            "equipment": tables.equipment_table(design, trenches.sites),
            "failures": self.in_its_words(failures),
            "demands": demands if downtime else demands.without(services.DOWNTIME_COLUMNS),
            "site equipment": materials.site_equipment_table(design),
        }

    def in_its_words(self, table: Table) -> Table:
        """On a street map, the table with "trench" for "link"."""
        return _of_trenches(table) if self.is_street_map else table


def _of_trenches(table: Table) -> Table:
    words = {"link": "trench", "links": "trenches"}
    columns = [
        "_".join(words.get(word, word) for word in name.split("_")) for name in table.columns
    ]
    rows = table.rows
    if columns[1] == "kind":
        rows = [(name, "trench" if kind == "link" else kind, *rest) for name, kind, *rest in rows]
    return Table(columns, rows)


def _downtime_note(cuts: Cuts) -> str:
    return (
        "Downtime is the time in which any of a demand’s lightpaths is down. It assumes "
        f"{measure(cuts.cut_rate)} cuts a year per 1,000 km, each mended in "
        f"{measure(cuts.repair_hours)} hours. It counts several cuts at once, and backups that "
        "find the spare capacity taken, but not risk groups or failures of equipment. Where it is "
        "sampled, the error given holds about 19 times in 20."
    )
