"""The traffic of several years in a table, and a plan in its folder."""

import pytest
from years_support import three_years

import fibreopt
from fibreopt import InputError

LINKS = "source,target,km,duct cost,fibre cost,fibre rent per year\nA,B,5,9,1,2\nB,C,5,9,1,2\n"
MODES = "id,gbps,reach_km,cost\n100G,100,999,10\n"


def read(tmp_path, demands, **options):
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "demands.csv").write_text(demands)
    years = fibreopt.read_years(tmp_path, wavelengths=4, **options)
    return {
        year: {d.source + d.target: d.gbps or d.lightpaths for d in problem.demands}
        for year, problem in years.items()
    }


@pytest.mark.parametrize(
    "demands",
    [
        "source,target,year,lightpaths\nA,B,2031,3\nA,B,2030,1\nB,C,2031,2\n",
        "From,To,FY,Lightpaths\nA,B,FY2030,1\nA,B,FY2031,3\nB,C,FY2031,2\n",
        "source,target,2030,2031\nA,B,1,3\nB,C,,2\n",
        "source,target,Lightpaths (2030),Lightpaths (2031),owner\nA,B,1,3,x\nB,C,-,2,y\n",
    ],
)
def test_years_are_read_from_rows_or_from_columns(tmp_path, demands):
    assert read(tmp_path, demands) == {2030: {"AB": 1}, 2031: {"AB": 3, "BC": 2}}


def test_what_was_read_is_said_once_for_all_years(tmp_path, caplog):
    read(tmp_path, "source,target,2030,2031,2032\nA,B,1,2,3\n")
    assert caplog.text.count("headed by a year") == caplog.text.count("check what was read") == 1


def test_columns_of_traffic_keep_their_unit(tmp_path):
    (tmp_path / "modes.csv").write_text(MODES)
    demands = "source,target,Traffic year 1 (Tbit/s),Traffic year 2 (Tbit/s)\nA,B,0.5,2\n"
    assert read(tmp_path, demands) == {1: {"AB": 500}, 2: {"AB": 2000}}


def test_a_problem_without_years_is_year_0_and_its_yearly_prices_are_rent(tmp_path):
    assert read(tmp_path, "source,target,lightpaths\nA,B,2\n") == {0: {"AB": 2}}
    (problem,) = fibreopt.read_years(tmp_path, wavelengths=4).values()
    assert [(link.fibre_cost, link.fibre_rent) for link in problem.links] == [(1, 2)] * 2


@pytest.mark.parametrize(
    ("demands", "words"),
    [
        ("source,target,year,lightpaths\nA,B,2030,1\nB,C,,2\n", "row 3.*must be a year"),
        ("source,target,year,lightpaths\nA,B,2030,1\nB,C,2031 Q2,2\n", "must be a year"),
        ("source,target,2030,2031,Gbit/s 2030,Gbit/s 2031\nA,B,1,2,3,4\n", "--ignore"),
    ],
)
def test_unclear_years_are_asked_about(tmp_path, demands, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, demands)


def test_a_saved_plan_reads_back_and_replaces_a_longer_one(tmp_path):
    plan = three_years()
    problem = plan.designs[0].problem
    fibreopt.plan(problem, years=5, growth=0, iterations=5).plan.save(tmp_path)
    (tmp_path / "year-9.json").write_text("the user's own")
    plan.save(tmp_path)
    assert sorted(file.stem[-1] for file in tmp_path.iterdir()) == ["0", "1", "2", "9"]
    again = fibreopt.read_plan(tmp_path)
    assert (again.labels, again.present_cost, again.gap) == (plan.labels, plan.present_cost, 0)
    assert fibreopt.read_design(tmp_path / "year-1.json").lightpaths == plan.designs[1].lightpaths


def test_a_save_that_fails_halfway_leaves_the_earlier_plan(tmp_path, monkeypatch):
    def save_until_full(design, path):
        if path.name == "year-2.json":
            raise InputError("no space left")
        save(design, path)

    three_years(name="earlier").save(tmp_path)
    save, later = fibreopt.Design.save, three_years(name="later")
    monkeypatch.setattr(fibreopt.Design, "save", save_until_full)
    with pytest.raises(InputError):
        later.save(tmp_path)
    assert {d.problem.name for d in fibreopt.read_plan(tmp_path).designs} == {"earlier"}
    assert len(list(tmp_path.iterdir())) == 3


def test_a_mixture_of_two_plans_is_not_read(tmp_path):
    three_years().save(tmp_path / "one")
    three_years(transponder_cost=1).save(tmp_path / "other")
    (tmp_path / "other" / "year-1.json").replace(tmp_path / "one" / "year-1.json")
    with pytest.raises(InputError, match=r"year-1\.json is not that year"):
        fibreopt.read_plan(tmp_path / "one")


@pytest.mark.parametrize(
    "demands",
    [
        "source,target,rate,2030,2031\nA,B,100GE,1,3\nB,C,10GE,,2\n",
        "source,target,Service,2030,2031\nA,B,100GE,1,3\nB,C,10GE,,2\n",
        "source,target,Rate (Gbit/s),2030,2031\nA,B,100,1,3\nB,C,10,,2\n",
        "source,target,rate,2030,2031\nA,B,100GE,100G,300G\nB,C,10GE,,20G\n",
        "source,target,2030,2031\nA,B,1 x 100GE,3 x 100GE\nB,C,,2 x 10GE\n",
        "source,target,10GE 2030,10GE 2031,100GE 2030,100GE 2031\nA,B,0,10,1,2\nB,C,,2,,\n",
    ],
)
def test_beside_a_rate_the_years_count_services(tmp_path, demands):
    (tmp_path / "modes.csv").write_text(MODES)
    assert read(tmp_path, demands) == {2030: {"AB": 100}, 2031: {"AB": 300, "BC": 20}}
