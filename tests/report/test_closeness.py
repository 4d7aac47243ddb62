"""Routes that run beside their backups. Places are given in metres east and north."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from report_support import designed, pavement, place, ring

from fibreopt import Backup, Demand, Lightpath, Link, Node, Problem, plot_map
from fibreopt.report.analysis.closeness import closeness_of
from fibreopt.report.contents import Contents
from fibreopt.report.summary import summary_text


def pair(route, backup, lat=56, lon=10):
    """A protected demand whose two legs are one link each, along these points."""
    ends = {"A": place(route[0], lat, lon), "B": place(route[-1], lat, lon)}
    links = [
        Link(name, "A", "B", 1, 1, geometry=[place(point, lat, lon) for point in points])
        for name, points in (("route", route), ("backup", backup))
    ]
    problem = Problem(
        nodes=[Node(name, lon=lon, lat=lat) for name, (lon, lat) in ends.items()],
        links=links,
        demands=[Demand("D", "A", "B", 1)],
        wavelengths=1,
        protection="dedicated",
    )
    return designed(problem, [Lightpath("D", ["route"], 0, Backup(["backup"], 0))])


@pytest.mark.parametrize(("lat", "lon"), [(0, 10), (56, 10), (-70, 179.995)])
@pytest.mark.parametrize(("apart", "metres"), [(4, 500), (24, 500), (26, 0)])
def test_a_parallel_backup_counts_but_for_the_entries(apart, metres, lat, lon):
    design = pair([0, 600], [0, apart * 1j, 600 + apart * 1j, 600], lat, lon)
    assert closeness_of(design)["D"].metres == pytest.approx(metres, abs=1)


def test_a_crossing_counts_for_twice_the_distance():
    design = pair([0, 600], [0, 200j, 300 + 200j, 300 - 200j, 600 - 200j, 600])
    assert closeness_of(design)["D"].metres == pytest.approx(50, abs=0.5)


@pytest.mark.parametrize("seed", range(6))
def test_the_metres_are_those_found_by_walking_both_legs(seed):
    rng = random.Random(seed)
    legs = [
        [0, *(complex(east, rng.uniform(-60, 60)) for east in range(60, 400, 60)), 400]
        for _ in range(2)
    ]
    walked = []
    for points in legs:
        along = np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])
        steps = np.interp(np.arange(0, along[-1], 0.5), along, points)
        walked.append(steps[(np.abs(steps) > 50) & (np.abs(steps - 400) > 50)])
    expected = 0.5 * (np.abs(walked[0][:, None] - walked[1]).min(axis=1) < 25).sum()
    assert closeness_of(pair(*legs))["D"].metres == pytest.approx(expected, abs=3)


def test_the_summary_the_table_and_the_figure_say_where_and_how_far():
    design = pavement()
    line, advice = summary_text(design).splitlines()[-2:]
    assert "--separation-m 25" in advice
    assert "1 of 2 protected demands" in line
    # The middle of the road, from 50 m to 550 m east of A.
    assert f"near for 500 m, as on road near 56.00000, {place(300)[0]:.5f}" in line
    table = Contents(design).tables["demands"]
    assert [row[table.columns.index("close_to_backup_m")] for row in table.rows] == [500, 0]
    assert "close" in [drawn.get_gid() for drawn in plot_map(design).collections]


def test_routes_that_keep_apart_are_said_to():
    assert "every route keeps 25 m" in summary_text(pair([0, 600], [0, 99j, 600 + 99j, 600]))


def test_nothing_is_said_without_geometry_or_without_backups():
    assert closeness_of(ring()) is None
    design = pavement()
    assert closeness_of(replace(design, problem=replace(design.problem, protection="none"))) is None


def test_a_link_without_geometry_runs_straight():
    design = pair([0, 600], [0, 4j, 600 + 4j, 600])
    links = [replace(design.problem.links[0], geometry=None), design.problem.links[1]]
    straight = replace(design, problem=replace(design.problem, links=links))
    assert math.isclose(closeness_of(straight)["D"].metres, 500, abs_tol=1)


def test_links_whose_nodes_have_no_place_are_not_called_apart():
    design = pair([0, 600], [0, 4j, 600 + 4j, 600])
    unplaced = replace(design, problem=replace(design.problem, nodes=[Node("A"), Node("B")]))
    assert closeness_of(unplaced) is None
