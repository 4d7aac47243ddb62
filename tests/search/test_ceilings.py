"""Acceptance rules that see the costs of the search."""

import itertools

import pytest
from search_support import Point, Step

from fibreopt import Budget, ExtensionError, InputError, anneal
from fibreopt.parts import LateAcceptance

FROZEN = {"start_temperature": 0, "end_temperature": 0}


class Scripted(Step):
    def __init__(self, rises):
        self.rises, self.accepted = iter(rises), []

    def apply(self, point, random):
        self.before = point.height
        point.height += next(self.rises)
        self.accepted.append(True)


class Answering:
    def __init__(self, answer):
        self.answer, self.seen = answer, []

    def ceilings(self, costs, temperature, count, random):
        self.seen.append(list(costs))
        return self.answer


def late_acceptance_one_move_at_a_time(rises, length):
    cost, history, accepted = 0, [0] * length, []
    for step, rise in enumerate(rises):
        accepted.append(rise <= 0 or cost + rise <= history[step % length])
        cost += rise * accepted[-1]
        history[step % length] = cost
    return accepted


@pytest.mark.parametrize("length", [1, 7, 60, 61, 150])
def test_late_acceptance_decides_as_if_it_were_asked_after_every_move(length):
    rises = [step * step * 7 % 23 - 8 for step in range(700)]
    expected = late_acceptance_one_move_at_a_time(rises, length)
    rule = LateAcceptance(length=length)
    for _ in range(2):  # the second run must have forgotten the first
        move = Scripted(rises)
        anneal(Point(), [move], Budget(iterations=len(rises)), acceptance=rule, **FROZEN)
        assert move.accepted == expected
    stood_uphill = any(rise > 0 for rise in itertools.compress(rises, expected))
    assert stood_uphill == (length > 1) and not all(expected)


def test_a_rule_sees_the_first_cost_and_then_the_cost_after_each_move():
    rule = Answering(12)
    move, budget = Scripted([1, 5, -3, 4, 1, 1, 0]), Budget(iterations=7)
    anneal(Point(10), [move], budget, acceptance=rule, markov_length=3, **FROZEN)
    assert rule.seen == [[10], [11, 11, 8], [12, 12, 12]]


@pytest.mark.parametrize("answer", [[], [1] * 61, [[1]], "high", None, float("nan")])
def test_a_wrong_answer_is_refused(answer):
    with pytest.raises(ExtensionError, match=r"ceilings|not a number"):
        anneal(Point(), [Step(1)], Budget(iterations=99), acceptance=Answering(answer), **FROZEN)


def test_late_acceptance_needs_a_memory():
    with pytest.raises(InputError, match="length"):
        LateAcceptance(length=0)
