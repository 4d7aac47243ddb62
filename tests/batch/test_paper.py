"""The paper's experiment in examples/paper, at a tiny budget."""

import re
import runpy

import pytest
from support import ROOT, four_node

import fibreopt
from fibreopt.batch import plots
from fibreopt.batch.study import read_study

PAPER = ROOT / "examples" / "paper"
SCRIPT = runpy.run_path(PAPER / "publish.py")


def test_the_networks_are_those_that_the_script_generates():
    network = runpy.run_path(PAPER / "networks.py")["network"]
    for name in "ABC":
        assert fibreopt.read(PAPER / f"{name}.json") == network(name)


def test_the_example_is_the_papers_and_its_three_methods_solve_it(capsys):
    assert fibreopt.read(PAPER / "figure1.json") == four_node()
    runpy.run_path(str(PAPER / "four_node.py"), run_name="__main__")
    sal, sa, greedy, ilp, auto = map(int, re.findall(r": (\d+), with", capsys.readouterr().out))
    assert (sal, greedy, ilp, auto) == (356, 356, 356, 348) and sa >= 356


def test_the_study_gives_every_method_every_case_at_one_budget():
    runs = read_study(SCRIPT["study"]())
    assert len({run.key for run in runs}) == 18 * (5 * 3 + 1)
    assert len({run.time_limit for run in runs}) == 1


def test_the_table_and_figures_are_made_although_the_ilp_finds_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "write_plots", lambda *_: None)
    four_node().save(tmp_path / "B.json")
    study = SCRIPT["study"](seconds=0, seeds=1) | {"problems": tmp_path / "B.json"}
    rows = fibreopt.run_study(study | {"wavelengths": 16}, tmp_path, jobs=1).runs
    text = SCRIPT["publish"](rows, tmp_path, tmp_path / "out")
    cost = {(row["protection"], row["method"], row["moves"]): row["cost"] for row in rows}
    sal, sa = cost["none", "sal", None], cost["none", "sa", "reassign_link_randomly"]
    assert f"| nominal | B | 16 | {sal:.2f} | {sa:.2f} | — | timeout |" in text
    assert f"Protection adds {cost['shared', 'sal', None] / sal - 1:.0%} to" in text
    written = {file.name for file in (tmp_path / "out").iterdir()}
    assert written == {"table1.md", "figure5.png", "figure6.png"}
    with pytest.raises(SystemExit, match="A run of SAL failed"):
        SCRIPT["publish"]([rows[0] | {"status": "crashed"}], tmp_path, tmp_path / "out")
