"""Studies that name a user's code as "package.module:Class"."""

import pickle
import sys

import pytest
from batch_support import Reroute, design_files, small_study
from support import four_node

import fibreopt
from fibreopt import InputError
from fibreopt.batch.study import read_study
from fibreopt.cli.main import main

MODULE = """
import fibreopt

class Few(fibreopt.Move):
    name = "few"

    def __init__(self, many=1):
        self.many = many

    def apply(self, state, random):
        for _ in range(self.many):
            state.assign_cheapest(random.below(state.lightpath_count), random)

class Rooted(Few):
    def __reduce__(self):
        raise AttributeError("Memoryview is not initialized")

class Flat(fibreopt.Cost):
    def link_cost(self, link, fibres):
        return 1000

class OneHop(fibreopt.AdditiveRule):
    def limit(self, demand):
        return 1

class Frozen:
    def temperature(self, start, end, progress):
        return 0

def early(progress):
    return progress.iterations >= 300
"""


@pytest.fixture
def study(tmp_path):
    """Writes a study beside the package `lab`, which is in no folder that Python searches."""
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab" / "own.py").write_text(MODULE)
    (tmp_path / "lab" / "broken.py").write_text("1 / 0")
    four_node().save(tmp_path / "four.json")

    def write(text):
        common = 'problems = "four.json"\nmethod = "sa"\niterations = 400\n'
        (tmp_path / "study.toml").write_text(common + text)
        return tmp_path / "study.toml"

    searched = list(sys.path)
    yield write
    forget_lab()
    assert sys.path == searched


def forget_lab():
    for name in "lab", "lab.own":
        sys.modules.pop(name, None)


def test_the_command_runs_named_moves_costs_rules_and_parts_and_resumes(study, tmp_path, capsys):
    file = study("""
        moves = ["lab.own:Rooted", {class = "lab.own:Few", many = 3}]
        cost = "lab.own:Flat"
        rule = "lab.own:OneHop"
        schedule = "lab.own:Frozen"
        acceptance = {class = "fibreopt.parts:LateAcceptance", length = 5}
        stop = "lab.own:early"
    """)
    command = ["batch", str(file), "-o", str(tmp_path / "out"), "--jobs", "1"]
    assert main(command) == 0
    assert "few(many=3)" in capsys.readouterr().out
    files = design_files(tmp_path / "out")
    forget_lab()
    runs = fibreopt.run_study(file, tmp_path / "out").runs
    assert design_files(tmp_path / "out") == files
    assert [(run["moves"], run["cost"], run["stopped"]) for run in runs] == [
        (name, 3 * 1000, "rule") for name in ("few", "few(many=3)")
    ]
    assert runs[0]["acceptance"] == "LateAcceptance(length=5)"


def test_arguments_reach_the_run_and_they_and_the_code_tell_runs_apart(study, tmp_path):
    file = study('moves = [{class = "lab.own:Few", many = 2}, {class = "lab.own:Few", many = 3}]')
    two, three = read_study(file)
    assert [pickle.loads(run.options)["moves"][0].many for run in (two, three)] == [2, 3]
    (tmp_path / "lab" / "own.py").write_text(MODULE.replace("assign_cheapest", "assign_best"))
    forget_lab()
    assert len({two.key, three.key, *(run.key for run in read_study(file))}) == 4


def test_a_move_goes_by_its_name_in_the_tables():
    moves = [Reroute(1), Reroute(2)]
    moves[0].name = "one at a time"
    runs = read_study(small_study(moves=moves))
    assert [run.settings["moves"] for run in runs] == ["one at a time", "Reroute"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('moves = "nowhere:Few"', "moves: cannot import 'nowhere:Few'.*No module"),
        ('moves = "lab.own:Many"', "has no attribute 'Many'"),
        ('moves = "lab.broken:Few"', "ZeroDivisionError"),
        ('moves = "lab own:Few"', "cannot import"),
        ('moves = "lab.own:Flat"', "unknown move"),
        ('moves = {class = "lab.own:Few", size = 2}', r"cannot make Few\(size=2\).*size"),
        ("moves = {many = 2}", "a table needs class"),
        ('stop = {class = "lab.own:early", at = 2}', "not a class"),
        ('cost = "lab.own:Few"', "cost must be a fibreopt.Cost"),
        ('rule = "OneHop"', "rule must be a fibreopt.Rule"),
    ],
)
def test_a_wrong_name_is_refused_before_any_run(study, text, message):
    with pytest.raises(InputError, match=message):
        read_study(study(text))


def test_an_instance_that_cannot_travel_is_refused_with_the_remedy():
    class Rooted(Reroute):
        def __reduce__(self):
            raise AttributeError("Memoryview is not initialized")

    with pytest.raises(InputError, match=r"Rooted.*Memoryview.*package\.module:Class"):
        read_study(small_study(moves=Rooted(1)))
