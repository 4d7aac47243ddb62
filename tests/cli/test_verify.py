import dataclasses

import pytest
from support import network

from fibreopt import Design, Lightpath
from fibreopt.cli import main
from fibreopt.model.design import Custom

DESIGN = Design(
    problem=network([("AB", 10, 1)], [("AB", 1)]),
    cost=11,
    fibres={"L1": 1},
    lightpaths=[Lightpath("D1", ["L1"], 0)],
)


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(saved):
        saved.save("d.json")
        return main(["verify", "d.json"]), *capsys.readouterr()

    return run


def test_a_valid_design_is_status_0(verify):
    assert verify(DESIGN) == (0, "d.json is valid: cost 11, 1 lightpath, no protection\n", "")


def test_a_fault_is_named_with_status_1(verify):
    status, out, err = verify(dataclasses.replace(DESIGN, fibres={}))
    assert (status, out) == (1, "")
    assert "d.json is not valid: link L1 has 0 fibres" in err


def test_what_needs_the_users_cost_or_rule_is_listed(verify):
    custom = Custom(cost_name="Cables", rule_name="HopLimit", link_costs={"L1": 11})
    status, out, _ = verify(dataclasses.replace(DESIGN, custom=custom))
    assert status == 0
    assert "Not checked: the prices of links and nodes, set by the cost Cables." in out
    assert "Not checked: whether the rule HopLimit admits every route." in out


def test_a_problem_in_place_of_a_design_is_bad_input(verify):
    status, _, err = verify(DESIGN.problem)
    assert status == 2
    assert "d.json" in err
