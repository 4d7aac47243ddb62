import dataclasses
import json
import math
import pickle

import pytest
from support import four_node, network

from fibreopt import Backup, Design, InputError, Lightpath, read_design
from fibreopt.model.design import Custom, design_from_document, design_to_document, gap_of

DESIGN = Design(
    problem=network([("AB", 100, 1), ("BA", 120, 2)], [("AB", 1)], name="Æ", protection="shared"),
    cost=223,
    fibres={"L1": 1, "L2": 1},
    lightpaths=[Lightpath("D1", ["L1"], 0, Backup(["L2"], 0))],
)


def document(**changes):
    return json.loads(json.dumps(design_to_document(DESIGN))) | changes


def test_the_file_has_the_documented_form():
    written = document()
    assert written.pop("problem")["format"] == "fibreopt-problem"
    backup = {"route": ["L2"], "wavelength": 0}
    assert written == {
        "format": "fibreopt-design",
        "version": 1,
        "cost": 223,
        "lower_bound": None,
        "fibres": {"L1": 1, "L2": 1},
        "lightpaths": [{"demand": "D1", "route": ["L1"], "wavelength": 0, "backup": backup}],
    }


def test_everything_survives_the_file_and_pickling(tmp_path):
    design = dataclasses.replace(
        DESIGN,
        lower_bound=0.1 + 0.2,
        run={"method": "sa", "trace": [[0.5, 10, 223]]},
        custom=Custom(cost_name="Cables", link_costs={"L1": 200, "L2": 23}, node_costs={}),
        extras={"approved": [True, {"by": "Åse"}]},
    )
    design.save(tmp_path / "design.json")
    assert read_design(tmp_path / "design.json") == design == pickle.loads(pickle.dumps(design))


def test_an_extra_key_cannot_replace_one_of_ours():
    design = dataclasses.replace(DESIGN, extras={"cost": 1, "run": 2, "custom": 3, "note": 4})
    assert design_to_document(design) == design_to_document(DESIGN) | {"note": 4}


@pytest.mark.parametrize("value", [math.nan, {1, 2}, "\ud800"])
def test_what_json_cannot_hold_is_refused_and_the_old_file_stays(value, tmp_path):
    DESIGN.save(path := tmp_path / "design.json")
    with pytest.raises(InputError, match=r"cannot write .*design\.json"):
        dataclasses.replace(DESIGN, extras={"note": value}).save(path)
    assert read_design(path) == DESIGN


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 4}, "upgrade fibreopt"),
        ({"problem": {}}, "problem: format must be"),
        ({"cost": "223"}, "cost must be a number"),
        ({"cost": math.nan}, "cost must be a finite number"),
        ({"lower_bound": []}, "lower_bound must be a number"),
        ({"fibres": [1, 1]}, "fibres must be an object"),
        ({"fibres": {"L1": 0.5}}, "fibres['L1'] must be a whole number"),
        ({"run": "sa"}, "run must be an object"),
        ({"custom": {"cost": "x"}}, "custom must be an object with the fields"),
        ({"custom": {"link_costs": {"L1": "1"}}}, "link_costs['L1'] must be a number"),
        ({"lightpaths": {}}, "lightpaths must be a list"),
        ({"lightpaths": [{"demand": "D1", "route": ["L1"]}]}, "'wavelength' is missing"),
        ({"lightpaths": [{"demand": "D1", "route": "L1", "wavelength": 0}]}, "a list of link ids"),
        (
            {"lightpaths": [{"demand": "D1", "route": [], "wavelength": 0, "backup": ["L2"]}]},
            "lightpaths, entry 1: expected an object",
        ),
    ],
)
def test_a_malformed_design_is_explained(changes, cause):
    with pytest.raises(InputError) as raised:
        design_from_document(document(**changes))
    assert cause in str(raised.value)


@pytest.mark.parametrize("key", ["version", "problem", "cost", "fibres", "lightpaths"])
def test_a_missing_key_is_named(key):
    lacking = document()
    del lacking[key]
    with pytest.raises(InputError, match=f"'{key}' is missing"):
        design_from_document(lacking)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"problem": "coast.json"}, "problem must be a Problem"), ({"extras": []}, "extras must be")],
)
def test_a_design_made_in_python_is_checked_too(changes, cause):
    with pytest.raises(InputError, match=cause):
        dataclasses.replace(DESIGN, **changes)


@pytest.mark.parametrize(
    ("cost", "bound", "gap"), [(200, 150, 0.25), (200, 200, 0), (0, 0, 0), (200, None, None)]
)
def test_the_gap_is_a_share_of_the_cost(cost, bound, gap):
    design = Design(problem=four_node(), cost=cost, fibres={}, lightpaths=[], lower_bound=bound)
    assert gap_of(design) == gap
