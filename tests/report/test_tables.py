from dataclasses import replace

from model_support import random_version_2_design
from report_support import Cables, equipped, every_variant, lit, ring, streets

from fibreopt import RiskGroup, VerificationError, verify
from fibreopt.model.design import make_design
from fibreopt.model.legs import Legs
from fibreopt.model.pricing import transponder_count
from fibreopt.report import services, tables
from fibreopt.report.analysis.loads import LinkLoads
from fibreopt.report.contents import Contents


def table_of(design, name):
    return Contents(design, None).tables[name]


def named_rows(table):
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def lightpaths(design):
    return services.lightpaths_table(Legs(design.problem, design.lightpaths))


def column(table, name):
    return [row[table.columns.index(name)] for row in table.rows]


def total(table, name):
    return sum(filter(None, column(table, name)))


def failures(design):
    return {row[0]: row[1:] for row in tables.failures_table(design, LinkLoads(design)).rows}


def test_links_show_their_normal_and_worst_loads():
    links = tables.links_table(ring(), LinkLoads(ring()))
    assert column(links, "status") == ["built"] * 4 + ["unused"]
    assert column(links, "fibres") == [2, 2, 3, 3, 0]
    assert column(links, "normal_load") == [4, 3, 0, 0, 0]
    assert column(links, "worst_load") == [4, 3, 4, 4, 0]
    assert column(links, "cost") == [120, 120, 130, 130, 0]


def test_a_wavelength_that_backups_hold_on_every_fibre_is_not_free():
    # L1's two fibres carry both wavelengths twice. After its cut, L3's all carry wavelength 0.
    free = column(table_of(ring(), "links"), "free_wavelengths")
    assert free == ["none", "1", "1", "1", None]
    wider = replace(ring(), problem=replace(ring().problem, wavelengths=40))
    assert column(table_of(wider, "links"), "free_wavelengths")[:2] == ["2–39", "1–39"]


def test_a_route_that_is_not_released_adds_to_the_worst_load():
    design = ring(stub_release=False)  # L2 keeps D1's three and takes D2's backup
    assert column(tables.links_table(design, LinkLoads(design)), "worst_load")[1] == 4


def test_lightpaths_spell_out_both_routes():
    last = lightpaths(ring()).rows[-1][:12]
    assert last == (4, "D2", "A", "B", 1, "A > B", "L1", 10, 0, "A > D > C > B", "L4 > L3 > L2", 90)


def test_each_kind_of_failure_has_its_effect():
    effects = failures(ring(node_failures=True, risk_groups=[RiskGroup("G", ["L2", "L5"])]))
    assert effects["L1"] == ("link", "A – B", 2, 4, 4, 0, 3, "L3", 4 / 6)
    assert effects["L3"] == ("link", "C – D", 0, 0, 0, 0, 0, None, None)
    assert effects["G"] == ("risk group", None, 1, 3, 3, 0, 2, "L3", 3 / 6)
    assert effects["B"][:6] == ("node", None, 1, 3, 3, 0)  # D2 ends at B, and is not cut


def test_lightpaths_without_a_backup_are_lost():
    assert failures(ring(d2_protected=False))["L1"][3:6] == (4, 3, 1)
    assert failures(ring("none"))["L1"][3:6] == (4, 0, 4)


def test_equipment_of_a_node():
    # At A: 2 + 3 fibres, and four lightpaths with two transponders each.
    assert tables.equipment_table(equipped()).rows[0][:10] == ("A", 2, 5, 8, 4, 8, 5, 30, 16, 51)


def test_materials_tell_new_from_installed():
    # Every duct costs 100 and every fibre 10, whatever its length.
    assert table_of(equipped(), "materials").rows == [
        ("New ducts", "new", 3, 90, 100, "each", 300),
        ("Existing ducts in use", "existing", 1, 10, None, None, 0),
        ("New fibres", "new", 10, 10 + 3 * (20 + 30 + 40), 10, "each", 100),
        ("Installed fibres in use", "existing", 1, 10, None, None, 0),
        ("Sites", "new", 4, None, 5, "each", 20),
        ("Switches, 8-port", "new", 4, None, 30, "each", 120),
        ("Transponders", "new", 16, None, 2, "each", 32),
    ]


def test_equipment_is_listed_by_node_and_mode_as_new_or_existing():
    assert table_of(lit(), "site equipment").rows == [
        ("A", "Switch, 8-port", 0, 1, None, None),
        ("A", "Transponder, Voyager/mode 1", 2, 1, 7, 14),
        ("A", "Transponder, Voyager/mode 4", 1, 0, 9, 9),
        ("B", "Switch, 8-port", 1, 0, 30, 30),
        ("B", "Transponder, Voyager/mode 1", 2, 0, 7, 14),
        ("B", "Regenerator, Voyager/mode 4", 1, 0, 18, 18),
        ("C", "Switch, 8-port", 1, 0, 30, 30),
        ("C", "Transponder, Voyager/mode 1", 0, 1, 7, 0),
        ("C", "Transponder, Voyager/mode 4", 1, 0, 9, 9),
        ("D", "Switch, 8-port", 1, 0, 30, 30),
        ("D", "Regenerator, Voyager/mode 4", 1, 0, 18, 18),
    ]
    bill = {row[:2]: row[2] for row in table_of(lit(), "materials").rows}
    assert [bill["Transponders, Voyager/mode 1", s] for s in ("new", "existing")] == [4, 2]


def test_lightpaths_give_hops_delay_frequency_and_regenerators():
    old, new, _ = named_rows(lightpaths(lit()))
    assert (old["status"], new["status"], new["rate_gbps"]) == ("existing", "new", 200)
    assert (new["route_hops"], new["route_ms"], new["backup_ms"]) == (2, 0.147, 0.343)
    assert new["frequency_thz"] == 191.425
    assert new["backup_regenerators"] == "D (wavelength 0, 191.35 THz)"


def test_a_demand_gives_its_rate_modes_and_longest_legs():
    modes = "1 × Voyager/mode 1, 1 × Voyager/mode 4"
    assert table_of(lit(), "demands").rows[0] == (
        *("D1", "A", "C", "shared", 300, 300, 2, 1, modes),
        *(30, 0.147, 2, 1, 70, 0.343, 2, 1, None),
    )


def test_a_street_map_is_told_in_trenches_between_sites_and_branch_points():
    design = streets(risk_groups=[RiskGroup("G", ["Ap", "qp", "rt"]), RiskGroup("idle", ["rt"])])
    trenches = named_rows(table_of(design, "links"))
    assert [(t["source"], t["target"], t["length_km"], t["fibres"]) for t in trenches] == [
        ("A", "J1 (near A)", 2, 2),
        ("J1 (near A)", "B", 2, 1),
        ("J1 (near A)", "C", 2, 1),
    ]
    assert [t["cost"] for t in trenches] == [108, 104, 104]
    assert column(table_of(design, "equipment"), "node") == ["A", "B", "C"]
    assert column(table_of(design, "failures"), "failure") == ["T1", "T2", "T3", "G"]
    assert table_of(design, "materials").rows[:3] == [
        ("New ducts", "new", 3, 6, 50, "per km", 300),
        ("New fibres", "new", 4, 8, 2, "per km", 16),
        ("Sites", "new", 3, None, None, None, None),
    ]


def test_a_users_prices_add_up_along_trenches():
    assert column(table_of(streets(Cables()), "links"), "cost") == [28, 14, 14]


def test_a_users_cost_replaces_the_list_prices():
    design = ring(cost=Cables())
    links = tables.links_table(design, LinkLoads(design))
    assert column(links, "cost") == [14, 14, 21, 21, 0]
    assert column(links, "duct_cost") == [None] * 5


@every_variant
def test_the_tables_add_up(make):
    design = make()
    links, equipment = tables.links_table(design, LinkLoads(design)), tables.equipment_table(design)
    assert total(links, "cost") + total(equipment, "cost") == design.cost
    assert total(table_of(design, "materials"), "cost") == design.cost
    if design.problem.wavelengths > 1:
        assert total(equipment, "new_transponders") >= transponder_count(design.problem)


def test_the_trenches_of_a_random_design_are_a_design_of_the_same_cost():
    merged = 0
    for design in map(random_version_2_design, range(80)):
        # Dark fibres make neighbouring links alike, and add trenches that nothing uses.
        fibres = {link.id: 9 for link in design.problem.links}
        design = make_design(design.problem, design.lightpaths, fibres=fibres)
        try:
            verify(design)
        except VerificationError:
            continue
        contents = Contents(design, None)
        assert verify(contents.trenches.design) == ()
        paid = {name: total(contents.tables[name], "cost") for name in ("links", "equipment")}
        assert sum(paid.values()) == total(contents.tables["materials"], "cost") == design.cost
        merged += len(contents.trenches.design.fibres) < len(fibres)
    assert merged > 5
