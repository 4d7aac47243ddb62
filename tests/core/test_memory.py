import dataclasses

import pytest

from fibreopt import Demand, Link, Node, Problem, TooLargeError, solve
from fibreopt.core.state.memory import cgroup_limits, check_memory


def ring(size, wavelengths, step=2):
    return Problem(
        wavelengths=wavelengths,
        protection="shared",
        nodes=[Node(f"N{at}") for at in range(size)],
        links=[Link(f"L{at}", f"N{at}", f"N{(at + 1) % size}", 1, 1) for at in range(size)],
        demands=[Demand(f"D{at}", f"N{at}", f"N{at + 1}", 1) for at in range(0, size - 1, step)],
    )


def test_a_search_that_would_not_fit_is_refused_before_memory_is_taken():
    problem = ring(2000, 4096)
    with pytest.raises(TooLargeError, match=r"2,000 links in use and 4096 wavelengths.* 8.0 GB"):
        solve(problem, memory_limit=8)


def test_the_machine_sets_the_limit_and_an_option_overrides_it(monkeypatch):
    monkeypatch.setattr("fibreopt.core.state.memory.available_bytes", lambda: 1e6)
    with pytest.raises(TooLargeError, match=r"this machine or job has.*--memory-limit"):
        solve(ring(10, 4), iterations=0)
    assert solve(ring(10, 4), iterations=0, memory_limit=1).design.fibres["L0"] == 1


def test_a_chain_counts_as_one_link():
    design = solve(ring(2000, 4096, step=2000), iterations=0, memory_limit=0.5).design
    assert sum(design.fibres.values()) == 2000


def test_each_worker_counts():
    problem = ring(1000, 96)
    check_memory(problem, 1000, 1, 4)
    with pytest.raises(TooLargeError, match="fewer workers"):
        solve(problem, workers=8, memory_limit=4)


def test_with_one_wavelength_the_tolls_of_each_failure_count():
    # Each of the 10⁸ pairs of a link and a failure has a cell of 9 bytes and a toll of 4.
    with pytest.raises(TooLargeError, match=r"about 1\.5 GB"):
        check_memory(ring(10_000, 1, step=10_000), 10_000, 1, 1)


@pytest.mark.parametrize("protection", ["none", "dedicated"])
def test_without_shared_protection_a_far_larger_network_fits(protection):
    problem = dataclasses.replace(ring(2000, 4096), protection=protection)
    check_memory(problem, 2000, 1, 8)
    with pytest.raises(TooLargeError):
        check_memory(dataclasses.replace(problem, protection="shared"), 2000, 1, 8)


@pytest.mark.parametrize(
    ("groups", "mounted", "files", "expected"),
    [
        (  # Slurm under version 2: the job has the limit, and the task has none
            "0::/slurm/job_7/task_0",
            "/ {} rw - cgroup2 cgroup2 rw",
            {"slurm/job_7/memory.max": 4000, "slurm/job_7/task_0/memory.max": "max"},
            [4000],
        ),
        (  # systemd under version 1, with a slice that is tighter than its service
            "5:cpu:/other\n4:blkio,memory:/a.slice/b.service\n0::/other",
            "/ {} rw shared:9 - cgroup cgroup rw,blkio,memory",
            {
                "a.slice/memory.limit_in_bytes": 1000,
                "a.slice/b.service/memory.limit_in_bytes": 2000,
                "other/memory.limit_in_bytes": 5,
            },
            [1000, 2000],
        ),
        (  # a container that is shown only its own group
            "4:memory:/docker/abc",
            "/docker/abc {} ro - cgroup cgroup rw,memory",
            {"memory.limit_in_bytes": 3000},
            [3000],
        ),
        ("", "", {}, []),
    ],
)
def test_the_limits_of_the_control_group_and_all_above_it_count(
    tmp_path, groups, mounted, files, expected
):
    tree = tmp_path / "control groups"
    for name, limit in files.items():
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (tree / name).write_text(f"{limit}\n")
    (tmp_path / "cgroup").write_text(groups)
    (tmp_path / "mountinfo").write_text(
        "30 24 0:26 " + mounted.format(str(tree).replace(" ", r"\040"))
    )
    assert sorted(cgroup_limits(tmp_path)) == expected
