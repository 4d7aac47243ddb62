"""A flexible grid over years, where a lightpath keeps its fibres as well as its slots.

Blocks that overlap in part cannot always share fibres with those of earlier years. Under a channel
plan none do, and the lowest free fibre always serves.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from fibreopt.core.state.channel_plans import Channels, channel_plan
from fibreopt.model.lightpaths import Leg, Lightpath, fibre_numbers
from fibreopt.model.outages import Failures, fibres_needed
from fibreopt.model.problem import Problem, is_flexible, protection_of, slots_taken

Taken = dict[str, dict[int, int]]  # by link and fibre, the slots as bits


class Spectrum(NamedTuple):
    channels: Channels
    waste: Mapping[int, Sequence[int]]  # by link and slot, the fibres where it is free but useless


ANY_SLOTS = Spectrum((), {})


class _Blocks:
    """What lightpaths take of their links."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.failures = problem, Failures(problem)
        self.demands = {demand.id: demand for demand in problem.demands}

    def protection(self, path: Lightpath) -> str:
        return protection_of(self._problem, self.demands[path.demand])

    def lit_legs(self, path: Lightpath) -> list[Leg]:
        is_lit = self.protection(path) == "dedicated"
        return [path, path.backup] if path.backup and is_lit else [path]

    def along(self, path: Lightpath, leg: Leg) -> Iterator[tuple[str, int, int]]:
        """Each link of the leg, the number of its fibre there, and its slots as bits."""
        (width,), first = slots_taken(self._problem, [path]), leg.wavelength
        nodes = self.failures.nodes_along(self.demands[path.demand].source, leg.route)
        retuned = {stop.node: stop.wavelength for stop in leg.regenerators}
        for node, link, fibre in zip(nodes, leg.route, fibre_numbers(leg), strict=False):
            first = retuned.get(node, first)
            yield link, fibre, (2**width - 1) << first

    def taken_by(self, lightpaths: Sequence[Lightpath]) -> Taken:
        taken: Taken = defaultdict(lambda: defaultdict(int))
        for path in lightpaths:
            for leg in self.lit_legs(path):
                for link, fibre, slots in self.along(path, leg):
                    taken[link][fibre] |= slots
        return taken


def spectrum_for(problem: Problem, hops: Mapping[int, int]) -> Spectrum:
    """For new lightpaths with so many `hops` of each width.

    Where those in service keep to no channel plan, a channel that they touch is lost on that fibre.
    """
    if not hops:
        return ANY_SLOTS
    if channels := channel_plan(problem, hops):
        return Spectrum(channels, {})
    channels, end = channel_plan(replace(problem, existing_lightpaths=()), hops), 0
    taken = _Blocks(problem).taken_by(problem.existing_lightpaths)
    in_use = {at: taken[link.id] for at, link in enumerate(problem.links) if link.id in taken}
    waste = {at: [0] * problem.wavelengths for at in in_use}
    for first, width in sorted(channels):
        if first < end:  # it lies within the last
            continue
        end = first + width
        for at, fibres in in_use.items():
            touched = [slots for slots in fibres.values() if (slots >> first) % 2**width]
            for slot in range(first, end):
                waste[at][slot] = sum(not (slots >> slot) & 1 for slots in touched)
    return Spectrum(channels, waste)


def on_lowest_fibres(problem: Problem, lightpaths: Sequence[Lightpath]) -> list[Lightpath]:
    """New lightpaths, in the order of their years, each on the lowest fibres that have room."""
    if not is_flexible(problem):
        return list(lightpaths)
    blocks = _Blocks(problem)
    taken = blocks.taken_by(problem.existing_lightpaths)

    def numbers(path: Lightpath, leg: Leg) -> list[int]:
        return [_take(taken[link], slots) for link, _, slots in blocks.along(path, leg)]

    return [
        _numbered(path, [numbers(path, leg) for leg in blocks.lit_legs(path)])
        for path in lightpaths
    ]


def renumbered(problem: Problem, years: Sequence[Sequence[Lightpath]]) -> list[list[Lightpath]]:
    """Each year's lightpaths, with each link's new fibres numbered in the order of first use."""
    if not is_flexible(problem):
        return list(map(list, years))
    lit_legs = _Blocks(problem).lit_legs
    installed = {link.id: link.installed_fibres for link in problem.links}
    numbers: dict[str, dict[int, int]] = defaultdict(dict)
    for leg in (leg for year in years for path in year for leg in lit_legs(path)):
        for link, fibre in zip(leg.route, fibre_numbers(leg), strict=True):
            if fibre >= installed[link]:
                numbers[link].setdefault(fibre, installed[link] + len(numbers[link]))

    def new_numbers(leg: Leg) -> list[int]:
        hops = zip(leg.route, fibre_numbers(leg), strict=True)
        return [numbers[link].get(fibre, fibre) for link, fibre in hops]

    return [
        [_numbered(path, list(map(new_numbers, lit_legs(path)))) for path in year] for year in years
    ]


def fibres_for(problem: Problem, lightpaths: Sequence[Lightpath]) -> dict[str, int]:
    """Enough fibres on each link. On a flexible grid, each shared backup must lie whole on one."""
    fibres = fibres_needed(problem, lightpaths)
    if not is_flexible(problem):
        return fibres
    blocks = _Blocks(problem)
    if not any(blocks.protection(path) == "shared" for path in lightpaths):
        return fibres
    switched: dict[tuple[str, object], list[int]] = defaultdict(list)
    freed: dict[tuple[str, object], Counter[int]] = defaultdict(Counter)
    for path in lightpaths:
        demand = blocks.demands[path.demand]
        if blocks.protection(path) == "dedicated":
            continue
        cuts = blocks.failures.cutting(demand.source, path.route, bool(demand.targets))
        for link, _, slots in blocks.along(path, path.backup) if path.backup else ():
            for cut in cuts:
                switched[link, cut].append(slots)
        for link, fibre, slots in blocks.along(path, path) if problem.stub_release else ():
            for cut in cuts:
                freed[link, cut][fibre] |= slots
    lit = blocks.taken_by(lightpaths)
    for (link, failure), backups in switched.items():
        taken = {fibre: slots ^ freed[link, failure][fibre] for fibre, slots in lit[link].items()}
        for slots in sorted(backups, key=lambda slots: (-slots.bit_count(), slots)):
            fibres[link] = max(fibres[link], _take(taken, slots) + 1)
    return fibres


def _take(taken: dict[int, int], slots: int) -> int:
    """Take the slots on the lowest fibre that has them free, and return its number."""
    fibre = 0
    while taken.get(fibre, 0) & slots:
        fibre += 1
    taken[fibre] = taken.get(fibre, 0) | slots
    return fibre


def _numbered(path: Lightpath, numbers: Sequence[list[int]]) -> Lightpath:
    """With the fibres of its route, and of its backup if that has any."""
    backup = path.backup
    if backup and len(numbers) > 1:
        backup = replace(backup, fibres=numbers[1])
    return replace(path, fibres=numbers[0], backup=backup)
