import json
from collections import defaultdict
from dataclasses import replace

import openpyxl
from io_support import collection
from maps_support import line, sites
from model_support import random_version_2_design
from report_support import designed, lit, ring, streets

from fibreopt import Node, VerificationError, read, solve, verify, write_report
from fibreopt.report.contents import Contents
from fibreopt.report.summary import summary_text


def sheets(design, folder):
    book = openpyxl.load_workbook(*write_report(design, folder / "net.xlsx"))
    return {sheet.title: list(sheet.values)[1:] for sheet in book}


def sharing_a_fibre():
    """The streets, with both demands on one fibre from A to the junction q."""
    design = streets()
    first, second = design.lightpaths
    return designed(replace(design.problem, wavelengths=2), [first, replace(second, wavelength=1)])


def test_lightpaths_on_one_wavelength_take_different_fibres(tmp_path):
    assert [row[3:] for row in sheets(ring(), tmp_path)["Fibres"]] == [
        ("L1: 1 > L2: 1", None),  # a shared backup has no fibre until it is lit
        ("L1: 2 > L2: 2", None),
        ("L1: 1 > L2: 1", None),
        ("L1: 2", None),
    ]
    assert sheets(ring("dedicated"), tmp_path)["Fibres"][3][4] == "L4: 3 > L3: 3 > L2: 3"


def test_a_site_lists_what_it_adds_passes_and_regenerates(tmp_path):
    at_b = [row[1:] for row in sheets(lit(), tmp_path)["Channels"] if row[0] == "B"]
    assert at_b == [
        ("added and dropped", "L1", None, "route", 1, "1", "191.425"),
        ("added and dropped", "L2", None, "dedicated backup", 1, "1", "191.425"),
        ("passed", "L1", "L2", "route", 1, "0", "191.35"),
        ("regenerated", "L1", None, "route", 1, "1", "191.425"),
        ("regenerated", "L2", None, "route", 1, "0", "191.35"),
    ]


def test_fibres_of_their_own_are_spliced_through_a_junction(tmp_path):
    assert [row[:8] for row in sheets(streets(), tmp_path)["Splices"]] == [
        ("J1 (near A)", "T1", 1, "T2", 1, "splice", "0", "q"),
        ("J1 (near A)", "T1", 2, "T3", 1, "splice", "0", "q"),
    ]
    assert "filter" not in summary_text(streets())


def test_splices_name_the_streets_of_a_map(tmp_path):
    roads = [
        line((0, 0), (100, 0), (200, 0), highway="primary", name="High Street"),
        line((100, 0), (100, 100), highway="footway"),
        line((108, 10), (108, 100), highway="residential", name="Mill Lane"),  # beside the footway
    ]
    places = sites(A=(0, 0), B=(200, 0), C=(100, 100))
    (path := tmp_path / "town.json").write_text(json.dumps(collection(*roads, *places)))
    prices = {"duct_cost_per_km": 1000, "fibre_cost_per_km": 1}
    design = solve(read(path, wavelengths=1, uniform_demand=1, **prices), iterations=100).design
    assert sorted(sorted(row[-2:]) for row in sheets(design, tmp_path)["Splices"]) == [
        ["High Street", "High Street"],
        *[["High Street", "Mill Lane"]] * 2,
    ]


def test_lightpaths_that_part_from_one_fibre_need_a_filter_which_the_bill_counts(tmp_path):
    book = sheets(sharing_a_fibre(), tmp_path)
    assert [row[1:7] for row in book["Splices"]] == [
        ("T1", 1, "T2", 1, "filter", "0"),
        ("T1", 1, "T3", 1, "filter", "1"),
    ]
    assert ("Junctions with passive filters", "new", 1) in [row[:3] for row in book["Materials"]]
    assert "passive filters at 1 junction" in summary_text(sharing_a_fibre())


def test_the_corners_of_a_street_map_are_junctions_whether_or_not_they_are_marked(tmp_path):
    design = sharing_a_fibre()
    nodes = [replace(node, junction=False) for node in design.problem.nodes]
    nodes += [Node(f"corner {number}") for number in range(50)]
    unmarked = replace(design, problem=replace(design.problem, nodes=nodes))
    assert sheets(unmarked, tmp_path)["Splices"] == sheets(design, tmp_path)["Splices"]


def test_on_a_flexible_grid_the_sheets_keep_the_designs_own_fibres(tmp_path):
    design = streets()
    demands = [replace(demand, slots=2) for demand in design.problem.demands]
    problem = replace(design.problem, demands=demands, wavelengths=4, channel_ghz=12.5)
    paths = [replace(design.lightpaths[0], fibres=[1, 1, 0, 0]), design.lightpaths[1]]
    book = sheets(designed(problem, paths), tmp_path)
    assert [row[3] for row in book["Fibres"]] == ["T1: 2 > T2: 1", "T1: 1 > T3: 1"]
    assert [row[1:7] for row in book["Splices"]] == [
        ("T1", 1, "T3", 1, "splice", "0–1"),
        ("T1", 2, "T2", 1, "splice", "0–1"),
    ]
    assert book["Channels"][0][-3:] == (2, "0–1", "191.35625")


def test_in_random_designs_no_lit_legs_clash_and_the_joints_carry_them():
    passages = 0
    for design in map(random_version_2_design, range(120)):
        try:
            verify(design)
        except VerificationError:
            continue
        contents = Contents(design)
        shown, legs = contents.trenches.design, contents.loads.replay.legs
        fibres, joined = contents.splicing.fibres_of_hops(), defaultdict(list)
        for joint in contents.splicing.joints:
            joined[joint.junction, frozenset([joint.one, joint.other])] += joint.wavelengths
        channels = []
        for hop, fibre in enumerate(fibres):
            leg, link = legs.leg[hop], legs.link_id(hop)
            assert (fibre is not None) == (leg < legs.count or legs.dedicated[leg - legs.count])
            if fibre is None:
                continue
            assert 1 <= fibre <= shown.fibres[link]
            channels.append((link, fibre, legs.wavelength[hop]))
            if (node := shown.problem.nodes[legs.tail[hop]]).junction:
                ends = frozenset([(legs.link_id(hop - 1), fibres[hop - 1]), (link, fibre)])
                assert legs.wavelength[hop] in joined[node.id, ends]
                passages += 1
        assert len(set(channels)) == len(channels)
    assert passages > 20
