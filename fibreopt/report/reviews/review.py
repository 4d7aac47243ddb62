"""Findings about a network, as text and as a page with one map."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from fibreopt.model.design import Design
from fibreopt.model.errors import InputError
from fibreopt.model.files import PathLike, check_writable, write_atomically
from fibreopt.model.problem import Demand, Link, Node, Problem
from fibreopt.report.analysis.trenches import Trenches, trenches_of
from fibreopt.report.summary import Fact, source_facts
from fibreopt.report.tables import Table
from fibreopt.report.wording import printable


class Mark(NamedTuple):
    """Links to paint, by their own ids, with a class of the style sheet and words for the key."""

    style: str
    meaning: str
    links: Iterable[str]


class Section(NamedTuple):
    """A table. `marks` has, for each row, what the map shows when the row is chosen."""

    title: str
    note: str
    table: Table
    marks: Sequence[Sequence[Mark]] = ()


class Sketch(NamedTuple):
    """A network for the map alone, as a design without prices or lightpaths."""

    design: Design
    trenches: Trenches


class Review(NamedTuple):
    title: str
    subtitle: str
    headlines: Sequence[tuple[str, str, str]]  # a label, a figure and a remark
    facts: Sequence[Fact]
    sketch: Sketch
    marks: Sequence[Mark]
    unmarked: str  # what the key calls the other links in use
    sections: Sequence[Section]
    figures: Mapping[str, str] = {}  # what is written on each link or trench


def sketch(
    problem: Problem,
    nodes: Iterable[Node],
    links: Iterable[Link],
    demands: Iterable[Demand],
    states: Mapping[str, object],
) -> Sketch:
    """The links with a state are in use. On a street map, a trench joins those of one state."""
    bare = Problem(
        wavelengths=1,
        directed=problem.directed,
        attribution=problem.attribution,
        nodes=[replace(node, site_cost=0, installed_ports=0) for node in nodes],
        links=[
            Link(
                *(link.id, link.source, link.target, 0, 0),
                length_km=link.length_km,
                geometry=link.geometry,
                kind=repr(states.get(link.id)),
            )
            for link in links
        ],
        demands=[
            Demand(str(at), each.source, each.target, 0, targets=each.targets)
            for at, each in enumerate(demands)
        ],
    )
    design = Design(problem=bare, cost=0, fibres=dict.fromkeys(states, 1), lightpaths=())
    # These are parted and numbered otherwise than a design's T1, T2, which --close takes.
    return Sketch(design, trenches_of(design, "S"))


def check_page_path(path: PathLike) -> None:
    if Path(path).suffix.lower() != ".html":
        raise InputError(f"cannot write {path}: the name of this report must end in .html")
    check_writable(path)


def write_review(review: Review, path: PathLike) -> None:
    from fibreopt.report import markup, page_data
    from fibreopt.report.drawing.scene import draw

    check_page_path(path)
    design, trenches = review.sketch
    trench_of = trenches.trench_of_links()
    positions = {link.id: at for at, link in enumerate(trenches.design.problem.links)}

    def painted(marks: Sequence[Mark]) -> list[list[Any]]:
        shown = ([trench_of.get(link, link) for link in mark.links] for mark in marks)
        return [
            [mark.style, mark.meaning, sorted({positions[at] for at in links if at in positions})]
            for mark, links in zip(marks, shown, strict=True)
        ]

    data = page_data.map_data(trenches, draw(design, trenches)) | {
        "marks": painted(review.marks),
        "unmarked": review.unmarked,
        "figures": [[positions[link], text] for link, text in review.figures.items()],
        "sections": [
            {"table": page_data.table_data(each.table), "marks": list(map(painted, each.marks))}
            for each in review.sections
        ],
    }
    sections = (
        f'<section class="scripted"><h2>{escape(section.title)}</h2>'
        f'<p class="muted">{escape(section.note)}</p><div id="table-{at}"></div></section>'
        for at, section in enumerate(review.sections)
    )
    page = markup.fill_in(
        "review.html",
        ("dom", "backdrop", "map", "gestures", "search", "table", "review"),
        data,
        title=printable(review.title),
        subtitle=escape(printable(review.subtitle)),
        headlines=markup.headlines(review.headlines),
        facts=markup.definitions([*review.facts, *source_facts(design)]),
        sections="\n".join(sections),
    )
    write_atomically(path, page)


def first_lines(lines: Sequence[str], most: int) -> list[str]:
    """Indented for a terminal, with a count of those that are left to the page."""
    rest = [f"and {len(lines) - most:,} more, which --report lists"] if len(lines) > most else []
    return [f"  {printable(line)}" for line in (*lines[:most], *rest)]
