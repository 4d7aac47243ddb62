import math

import pytest
from benchmarks_support import benchmark_module

cases, targets, trials = map(benchmark_module, ("cases", "targets", "trials"))


def verdict(words, *runs):
    """The verdict on one target, from (case, method, limit[, seed, workers], fields) runs."""
    measurements = {}
    for name, *settings, fields in runs:
        trial = trials.Trial(cases.load_cases([name])[0], *settings)
        measurements[trial] = trials.Measurement(trial, **fields)
    (found,) = (each for each in targets.judge(measurements) if words in each.target)
    return found


def test_a_target_is_missed_by_a_dear_design_and_by_none():
    found = verdict(
        "rings, 30 s",
        ("berlin52", "auto", 30, {"cost": 7542 * 1.004}),
        ("kroA100", "auto", 30, {"cost": 21282 * 1.006}),
        ("kroA200", "auto", 30, {}),
    )
    assert list(found.misses.values()) == [pytest.approx(0.006), math.inf]
    assert (len(found.figures), found.expected) == (3, 3)


def test_the_mean_needs_every_case():
    modes = cases.load_cases(["streets", "modes"])
    runs = [(case.name, "auto", 60, {"cost": 1.01 * case.best_known}) for case in modes]
    assert verdict("modes, 60 s: on average", *runs).misses == {"mean": pytest.approx(0.01)}
    assert not verdict("modes, 60 s: on average", *runs[1:]).figures


@pytest.mark.parametrize(
    ("peer", "is_met"), [({"cost": 999}, False), ({"cost": 1000}, True), ({}, True)]
)
def test_a_peer_must_be_no_cheaper(peer, is_met):
    found = verdict("networkx", ("e13", "auto", 2, {"cost": 1000}), ("e13", "networkx", 0, peer))
    assert (len(found.figures), not found.misses) == (1, is_met)


def test_time_and_workers_are_judged_over_five_seeds():
    case = targets.HARD_CASES[0]
    runs = [
        (case, "auto", limit, seed, workers, {"cost": cost + seed - 3})
        for limit, workers, cost in [(10, 1, 200), (30, 1, 100), (90, 1, 101), (25, 1, 100)]
        for seed in range(1, 6)
    ]
    assert verdict("the mean falls", *runs).misses == {f"{case}_90s": pytest.approx(0.01)}
    two = [(case, "auto", 15, seed, 2, {"cost": 110}) for seed in range(1, 6)]
    assert verdict("two workers", *runs, *two).misses == {case: pytest.approx(0.1)}
    assert not verdict("two workers", *runs, *two[1:]).figures


def test_memory_and_time_are_judged_as_measured():
    run = ("size-c-x10_96_shared", "auto", 60, 1, 2, {"cost": 1, "peak_mb": 2100})
    assert list(verdict("under 2,000 MB", run).misses.values()) == [2100]
    run = ("all-pairs-500_96_shared", "auto", 3, {"seconds": 5})
    assert list(verdict("a verified design", run).misses.values()) == [math.inf]
