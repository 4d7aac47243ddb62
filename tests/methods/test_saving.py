import itertools
from types import SimpleNamespace

import pytest

from fibreopt.methods import saving


class Search:
    """Offers a design ten times a second on a clock of its own, where each save takes a while."""

    def __init__(self, monkeypatch, seconds_per_save):
        self.now, self.saves, self.seconds_per_save = 0.0, [], seconds_per_save
        monkeypatch.setattr(saving, "monotonic", lambda: self.now)
        self.autosave = saving.Autosave(self.save)

    def save(self, design):
        self.saves.append(self.now)
        self.now += self.seconds_per_save

    def run(self, seconds, cost_at):
        while self.now < seconds:
            self.now += 0.1
            self.autosave.offer(cost_at(self.now), lambda: SimpleNamespace(cost=cost_at(self.now)))


@pytest.mark.parametrize("seconds_per_save", [0.001, 0.2, 0.49])
def test_a_changing_design_is_saved_within_30_s_in_under_2_percent_of_the_time(
    monkeypatch, seconds_per_save
):
    search = Search(monkeypatch, seconds_per_save)
    search.run(3600, lambda now: 1e6 - now)
    moments = [0, *search.saves, 3600]
    assert max(after - before for before, after in itertools.pairwise(moments)) < 30
    assert len(search.saves) * seconds_per_save < 0.02 * 3600


def test_a_design_that_does_not_change_is_saved_once(monkeypatch):
    search = Search(monkeypatch, 0)
    search.run(100, lambda now: 7)
    assert len(search.saves) == 1
