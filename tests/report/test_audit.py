import random
import shutil
from dataclasses import replace

import pytest
from model_support import random_version_2_design
from report_support import IN_SERVICE, designed, flexible, in_service_folder, lit, ring, streets

from fibreopt import InputError, VerificationError, read, verify, write_report
from fibreopt.cli.main import main
from fibreopt.io.formats.template import write_workbook
from fibreopt.model.design import make_design
from fibreopt.report.reviews.audit import Audit
from fibreopt.report.reviews.faults import Inspection


@pytest.fixture
def audit(tmp_path, capsys):
    def run(lightpaths=IN_SERVICE, *more, **settings):
        folder = in_service_folder(tmp_path, lightpaths, **settings)
        status = main(["audit", str(folder), *more])
        printed = capsys.readouterr()
        return status, printed.out or printed.err

    return run


def faults_in(text):
    return [line.strip() for line in text.partition("Single points")[0].splitlines()[3:]]


def test_every_fault_is_listed_at_once_and_the_page_is_written(audit, tmp_path):
    status, text = audit(IN_SERVICE, "--report", str(tmp_path / "audit.html"))
    assert status == 1
    missing, shared, clash = faults_in(text)
    assert missing.startswith("No backup: lightpath 3 of S3")
    assert "lightpath 4 of S4: its route and its backup share link DE" in shared
    assert "1 of S1 and 2 of S2 take wavelength 3 (191.65 THz) on AB (1 fibre) and BC" in clash
    assert (tmp_path / "audit.html").exists()


def test_single_points_of_failure_are_those_that_cut_a_route_and_any_backup(audit):
    lines = audit()[1].partition("Single points of failure: 5\n")[2].splitlines()[:5]
    assert {line.strip() for line in lines} == {
        "link BC (B – C) takes down S3",
        "link CD (C – D) takes down S3",
        "node C takes down S3",
        "link DE (D – E) takes down S4",
        "node D takes down S4",
    }


UNPROTECTED = "demand,route,wavelength\nS1,{}\nS2,A > B > C,0\nS3,B > C > D,1\nS4,A > D > E,2\n"


def test_a_sound_network_is_status_0_and_its_worst_detour_is_named(audit):
    status, text = audit(UNPROTECTED.format("A > D > C > B,9"), protection="none")
    assert (status, faults_in(text)) == (0, [])
    assert "Detours: 1\n  S1 takes 240 km, where 60 would do" in text


@pytest.mark.parametrize(
    "cells",
    [
        "A > D > C > B,191.65 THz",
        "B - C - D - A,191.65",
        "A-D-C-B,H16",
        '"A, D, C, B",ITU 16.5',
        "DA > CD > BC,1564.27 nm",
        'A → D → C → B,"191,65"',
    ],
)
def test_routes_are_read_by_their_nodes_and_wavelengths_by_their_frequencies(cells, tmp_path):
    folder = in_service_folder(tmp_path, UNPROTECTED.format(cells), protection="none")
    path = read(folder).existing_lightpaths[0]
    assert (path.route, path.wavelength) == (("DA", "CD", "BC"), 3)


@pytest.mark.parametrize("dropped", [(), ("_links", "wavelength")])
@pytest.mark.parametrize("make", [lit, flexible])
def test_the_table_of_lightpaths_in_a_report_is_read_back(make, dropped, tmp_path):
    import openpyxl

    design = make()
    if make is flexible:  # its links are parallel, so only they can tell a route
        dropped = dropped[1:]
    links = [replace(link, installed_fibres=9) for link in design.problem.links]
    write_workbook(replace(design.problem, links=links), tmp_path / "net.xlsx")
    book = openpyxl.load_workbook(tmp_path / "net.xlsx")
    del book["Existing lightpaths"]
    sheet = book.create_sheet("Existing lightpaths")
    rows = list(
        openpyxl.load_workbook(*write_report(design, tmp_path / "r.xlsx"))["Lightpaths"].values
    )
    kept = [
        at
        for at, name in enumerate(rows[0])
        if not name.lower().replace(" ", "_").endswith(dropped)
    ]
    for row in rows:
        sheet.append([row[at] for at in kept])
    book.save(tmp_path / "net.xlsx")
    assert read(tmp_path / "net.xlsx").existing_lightpaths == design.lightpaths


def test_an_audit_follows_a_grid_of_itu_channels_which_a_design_cannot(audit, tmp_path):
    table = "demand,nodes,ITU channel\nS1,A-B,21\nS2,A-B-C,21\nS3,B-C-D,60\nS4,A-D-E,31\n"
    (clash,) = faults_in(audit(table, protection="none")[1])
    assert "(192.1 THz) on AB" in clash
    with pytest.raises(InputError, match=r"192\.1 THz is not on the grid"):
        read(tmp_path / "network")


def test_a_row_that_leads_nowhere_is_one_fault_among_the_others(audit):
    table = "demand,route,wavelength\nS1,A > C > B,0\nS2,A > B > X,0\nS3,BC,1\nS4,A > D > E,40\n"
    status, text = audit(table, protection="none")
    assert status == 1
    for fault in (
        "row 2: no link leads from A to C",
        "row 3: no link ends at a node named 'X'",
        "ends at C, not at D",
        "outside the fibre's 40 wavelengths",
    ):
        assert fault in text


def test_what_is_unclear_is_asked_about(audit, tmp_path):
    status, text = audit(UNPROTECTED.format("A > B,193.15 THz"), channel_ghz="")
    assert status == 2
    assert "set channel_ghz" in text
    folder = in_service_folder(tmp_path, UNPROTECTED.format("A > B,5"))
    with (folder / "Links.csv").open("a") as links:
        links.write("AB2,A,B,65,0,1000,1\n")
    with pytest.raises(InputError, match="AB, AB2 all join A and B"):
        read(folder)
    shutil.rmtree(folder)
    ring().problem.save(tmp_path / "bare.json")
    assert main(["audit", str(tmp_path / "bare.json")]) == 2


def test_an_audit_needs_neither_prices_nor_lengths_and_says_what_it_could_not_check(
    tmp_path, capsys
):
    folder = in_service_folder(tmp_path)
    (folder / "Links.csv").write_text("id,from,to\nAB,A,B\nBC,B,C\nCD,C,D\nDA,D,A\nDE,D,E\n")
    assert main(["audit", str(folder), "--report", str(tmp_path / "audit.html")]) == 1
    assert "channels after every failure" not in (tmp_path / "audit.html").read_text("utf-8")
    text = capsys.readouterr().out
    assert "Faults: 2" in text
    assert "Not checked: clashes" in text


def test_backups_that_no_demand_asks_for_are_said_to_be_unchecked(audit):
    assert "Not checked: 3 backups" in audit(protection="none")[1]


def test_reading_is_as_strict_as_ever_after_an_audit(audit, tmp_path):
    audit()
    with pytest.raises(InputError, match="no backup"):
        read(tmp_path / "network")


def test_a_design_is_audited_on_its_own_fibres_and_then_by_the_verifier():
    assert not Audit(ring()).faults
    (fault,) = Audit(replace(ring(), fibres={**ring().fibres, "L3": 2})).faults
    assert "wavelength 0 on L3 (2 fibres), after a failure of link L1" in fault.text
    assert "but says 1" in Audit(replace(ring(), cost=1)).faults[0].text


def test_lightpaths_that_overlap_in_part_clash():
    design = streets()
    demands = [replace(demand, slots=2) for demand in design.problem.demands]
    problem = replace(design.problem, demands=demands, wavelengths=4)
    paths = [design.lightpaths[0], replace(design.lightpaths[1], wavelength=1)]
    (clash,) = Inspection(problem, paths, dict.fromkeys(design.fibres, 1), 0).faults
    assert "take slot 1 on Ap" in clash.text


def test_a_street_is_one_point_of_failure():
    design = designed(streets().problem, streets().lightpaths)
    names = [point.name for point in Audit(design).weak_points]
    assert names[:2] == ["trench S1 (A – J1 (near A))", "node J1 (near A)"]
    assert len(names) == 4


def test_faults_are_found_exactly_where_the_verifier_finds_one():
    kinds, sound = set(), 0
    for seed in range(250):
        design, rng = random_version_2_design(seed), random.Random(seed)
        paths, fibres = list(design.lightpaths), dict(design.fibres)
        new = range(len(paths)) if not design.problem.existing_lightpaths else ()
        if new and rng.random() < 0.5:
            at = rng.choice(new)
            damage = [{"backup": None}, {"route": paths[at].route[1:]}, {"regenerators": ()}]
            paths[at] = replace(
                paths[at], **rng.choice([*damage, {"wavelength": rng.randrange(4)}])
            )
        elif fibres and rng.random() < 0.3:
            fibres[rng.choice(sorted(fibres))] -= 1
        found = Inspection(design.problem, paths, fibres, 0).faults
        try:
            verify(make_design(design.problem, paths, fibres=fibres))
        except VerificationError as error:
            assert found or "switch" in str(error) or "takes at most" in str(error), (seed, error)
        else:
            assert not found, seed
            sound += 1
        kinds.update(fault.kind for fault in found)
    assert sound > 20
    assert kinds >= {"clash", "no backup", "broken route", "beyond reach", "no fibre"}


def test_every_demand_whose_clients_are_not_carried_is_a_fault_of_its_own():
    design = flexible()
    (demand,) = design.problem.demands
    problem = replace(design.problem, demands=[demand, replace(demand, id="D2")])
    first, second = design.lightpaths
    paths = [first, replace(second, clients=[400, 100])]
    paths += [replace(path, demand="D2", clients=()) for path in design.lightpaths]
    short, bare = Inspection(problem, paths, None, 0).faults
    assert short.text.endswith("2 × 400G, 2 × 100G, but its lightpaths list 2 × 400G, 1 × 100G")
    assert (bare.demands, "'client rates'" in bare.text) == (["D2"], True)


def test_a_report_given_as_the_network_is_called_one(tmp_path):
    with pytest.raises(InputError, match=r"is a report.*design's JSON"):
        read(*write_report(ring(), tmp_path / "report.xlsx"))
