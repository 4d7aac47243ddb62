import pytest
from exact_support import replace_bound_task
from support import four_node, network

from fibreopt import InfeasibleError, generate
from fibreopt.exact.bounds.strong import BackgroundBound


def wait_for(bound):
    while bound.is_running:
        bound.poll(60)
    return bound


def test_it_has_a_bound_at_once_and_a_better_one_later():
    with BackgroundBound(four_node()) as bound:
        assert 0 < bound.lower_bound < 348 and bound.is_cut_short
        assert (wait_for(bound).lower_bound, bound.is_cut_short) == (348, False)


def test_it_ends_once_it_reaches_the_cutoff():
    problem = generate(nodes=60, links=140, demands=250, seed=1)
    with BackgroundBound(problem) as bound:
        bound.offer_cutoff(bound.lower_bound)
        assert not wait_for(bound).is_cut_short


def test_a_crash_is_a_note_and_leaves_the_bound(monkeypatch):
    replace_bound_task(monkeypatch, "bound_then_crash")
    with BackgroundBound(four_node()) as bound:
        result = wait_for(bound).result()
    assert (result.lower_bound, result.stopped, bound.is_cut_short) == (348, "solver failed", True)
    assert "crashed" in result.notes[0]


def test_the_childs_proof_that_there_is_no_design_is_raised():
    links = [(hub + leaf, 0, 1, {"max_fibres": 1}) for hub in "AB" for leaf in "XYZ"]
    problem = network(links, [(ends, 1) for ends in ("AB", "XY", "YZ", "XZ")])
    with BackgroundBound(problem) as bound, pytest.raises(InfeasibleError, match="link L1"):
        wait_for(bound)
