"""`fibreopt plan`, and the other commands on its folder."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest
from batch_support import wait_until
from years_support import rented_line, with_counts

import fibreopt
from fibreopt.cli.main import main


@pytest.fixture(autouse=True)
def problems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with_counts(rented_line(), 1, 0).save("now.json")
    with_counts(rented_line(), 3, 0).save("later.json")


def test_a_plan_is_saved_reported_and_verified(capsys):
    words = "plan now.json --years 3 --growth 100% --discount-rate 100% --iterations 20"
    assert main([*words.split(), "-o", "plan", "--report", "plan/plan.xlsx"]) == 0
    assert main(["verify", "plan"]) == main(["report", "plan"]) == 0
    assert capsys.readouterr().out.count("122.50") == 3  # 115 + 5 / 2 + 20 / 4
    assert main(["verify", "plan/year-2.json"]) == main(["report", "plan", "-o", "p.html"]) == 0
    assert Path("plan/plan.xlsx").exists()
    assert Path("p.html").exists()
    assert main(["audit", "plan"]) == main(["compare", "plan", "plan/year-2.json"]) == 2
    assert capsys.readouterr().err.count(f"such as {Path('plan/year-0.json')}") == 2


def test_each_year_may_have_a_problem_of_its_own():
    assert main(["plan", "now.json", "later.json", "--iterations", "20", "-o", "plan"]) == 0
    assert [len(design.lightpaths) for design in fibreopt.read_plan("plan").designs] == [1, 3]


@pytest.mark.parametrize(
    ("words", "fault"),
    [("-o now.json", "it is a file"), ("--report p.kml", ".html or .xlsx"), ("--growth 30", "30%")],
)
def test_a_bad_option_is_refused_before_the_search(words, fault, capsys):
    assert main(["plan", "now.json", "--years", "2", "--growth", "0", *words.split()]) == 2
    assert fault in capsys.readouterr().err


def test_a_plan_does_not_replace_the_year_that_it_keeps(capsys):
    words = "plan now.json --years 2 --growth 0% --iterations 5 -o plan"
    assert main(words.split()) == 0
    assert main([*words.split(), "--keep", "plan/year-1.json"]) == 2
    assert "year-1.json" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_a_stopped_run_leaves_a_whole_plan():
    fibreopt.example().save("denmark.json")
    script = (
        "import sys, fibreopt.cli, fibreopt.methods.saving as saving;"
        "saving.FIRST_SAVE_SECONDS = 0; sys.exit(fibreopt.cli.main())"
    )
    words = "plan denmark.json --years 3 --growth 30% --iterations 1000000000000 -o plan"
    with subprocess.Popen([sys.executable, "-c", script, *words.split()]) as process:
        try:
            wait_until(Path("plan/year-2.json").exists)
            process.send_signal(signal.SIGTERM)
            assert process.wait(60) == 143
        finally:
            process.kill()
    assert main(["verify", "plan"]) == 0
    assert fibreopt.read_plan("plan").run["stopped"] == "interrupted"


def test_a_study_sweeps_growth_and_the_discount_rate_and_resumes():
    study = {"problems": "now.json", "years": 3, "iterations": 20}
    study |= {"growth": [0, "100%"], "discount_rate": [0, 1]}
    runs = fibreopt.run_study(study, "study", jobs=1).runs
    assert [(run["growth"], run["discount_rate"], run["cost"]) for run in runs] == [
        (0, 0, 125),
        (0, 1, 118.75),
        (1, 0, 140),
        (1, 1, 122.5),
    ]
    assert main(["verify", f"study/{runs[-1]['file']}"]) == 0
    assert fibreopt.run_study(study | {"growth": [0, 1.0]}, "study", jobs=1).runs == runs
    with pytest.raises(fibreopt.InputError, match="stall is not for plans"):
        fibreopt.run_study(study | {"stall": 5}, "study")
