"""What each link carries: normally, at worst, and after each failure."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fibreopt.model.design import Design
from fibreopt.model.failures import Replay, RouteCut
from fibreopt.model.legs import Legs


class Effect(NamedTuple):
    """What a failure does."""

    demands_hit: int = 0
    lightpaths_cut: int = 0
    moved_to_backup: int = 0
    backup_links: int = 0
    fullest_backup_link: str | None = None
    its_use: float | None = None


class LinkLoads:
    """A verified design with every failure replayed once. Links with no load are left out.

    Attributes
    ----------
    normal, worst : mapping of link id to list of int
        The lightpaths on each wavelength with nothing cut, and the most in any state.
    normal_totals, worst_totals : mapping of link id to int
        The same for all wavelengths together.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self.replay = replay = Replay(Legs(design.problem, design.lightpaths))
        self._link_ids = [design.problem.links[at].id for at in replay.links.tolist()]
        normal = replay.channels.normal
        self._normal_totals = replay.by_link(normal).sum(axis=1)
        self._totals_after: dict[int, np.ndarray] = {}
        extra, worst_totals = np.zeros_like(normal), self._normal_totals
        for cut in replay.switching_cuts:
            channels, change = replay.channels.after(cut)
            extra[channels] = np.maximum(extra[channels], change)
            gains = np.bincount(channels // replay.width, change, len(self._link_ids))
            totals = self._normal_totals + gains.astype(int)
            self._totals_after[cut.failures[0]] = totals
            worst_totals = np.maximum(worst_totals, totals)
        self.normal = self._by_id(replay.by_link(normal))
        self.worst = self._by_id(replay.by_link(normal + extra))
        self.normal_totals = Counter(self._by_id(self._normal_totals))
        self.worst_totals = Counter(self._by_id(worst_totals))

    def free_wavelengths(self, link: str) -> list[int]:
        """Those that at least one of the link's fibres has free in every state."""
        worst, fibres = self.worst.get(link, []), self._design.fibres.get(link, 0)
        unused = range(len(worst), self._design.problem.wavelengths if fibres else 0)
        return [*(at for at, load in enumerate(worst) if load < fibres), *unused]

    @cached_property
    def effects(self) -> dict[int, Effect]:
        """The effect of each failure that cuts a route, by the failure's number."""
        design = self._design
        fibres = np.array([design.fibres.get(link, 0) for link in self._link_ids], float)
        channels = fibres * design.problem.wavelengths
        effects = {}
        for cut in self.replay.cuts:
            effects.update(dict.fromkeys(cut.failures, self._effect(cut, channels)))
        return effects

    def _effect(self, cut: RouteCut, channels: np.ndarray) -> Effect:
        replay, legs, lightpaths = self.replay, self.replay.legs, cut.lightpaths
        demands_hit = len(set(legs.demand[lightpaths].tolist()))
        moved = lightpaths[legs.protected[lightpaths]]
        if not len(moved):
            return Effect(demands_hit, len(lightpaths))
        rows = replay.channels.resources_of(moved + legs.count) // replay.width
        detours = np.flatnonzero(np.bincount(rows))
        totals = self._totals_after.get(cut.failures[0], self._normal_totals)
        uses = totals[detours] / channels[detours]
        fullest, use = self._link_ids[detours[uses.argmax()]], float(uses.max())
        return Effect(demands_hit, len(lightpaths), len(moved), len(detours), fullest, use)

    def _by_id(self, rows: np.ndarray) -> dict:
        return dict(zip(self._link_ids, rows.tolist(), strict=True))
