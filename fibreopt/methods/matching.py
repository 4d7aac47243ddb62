"""Which links and demands of one problem are those of an earlier one."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeVar

from fibreopt.model.problem import Demand, Link, Problem, gbps_of, protection_of

Entry = TypeVar("Entry", Link, Demand)
Item = TypeVar("Item")

# The readers number the rows that have no id, so adding one row changes the ids of those below.
MADE_UP_ID = re.compile(r"[DL][0-9]+")


def match_links(old: Problem, new: Problem) -> dict[str, Link]:
    """The new link for each old one that is still there, by the old one's id."""

    def ends(link: Link) -> Hashable:
        return _ends(link, new.directed)

    olds, news = grouped(old.links, ends), grouped(new.links, ends)
    return _matched(olds, news) | _unmoved(olds, news, _size, _size)


def match_demands(old: Problem, new: Problem) -> dict[str, Demand]:
    """Likewise. Where two nodes have several demands, those on the same terms pair up first."""

    def ends(demand: Demand) -> Hashable:
        return _ends(demand, new.directed)

    def groups(
        problem: Problem, demands: list[Demand], by_terms: bool
    ) -> dict[Hashable, list[Demand]]:
        return grouped(demands, lambda item: (ends(item), by_terms and _terms(problem, item)))

    own = {(demand.id, ends(demand)): demand for demand in new.demands if not _is_made_up(demand)}
    matches = {d.id: own[d.id, ends(d)] for d in old.demands if (d.id, ends(d)) in own}
    for by_terms in True, False:
        taken = {demand.id for demand in matches.values()}
        olds = [demand for demand in old.demands if demand.id not in matches]
        news = [demand for demand in new.demands if demand.id not in taken]
        matches |= _matched(groups(old, olds, by_terms), groups(new, news, by_terms))
    before, after = grouped(old.demands, ends), grouped(new.demands, ends)
    return matches | _unmoved(before, after, partial(_terms, old), partial(_terms, new))


def grouped(items: Iterable[Item], key: Callable[[Item], Hashable]) -> dict[Hashable, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def _ends(entry: Link | Demand, directed: bool) -> Hashable:
    if isinstance(entry, Demand) and entry.targets:
        return entry.source, frozenset(entry.targets)
    ends = entry.source, entry.target
    return ends if directed else frozenset(ends)


def _terms(problem: Problem, demand: Demand) -> Hashable:
    latencies = demand.max_latency_ms, demand.max_backup_latency_ms
    return protection_of(problem, demand), *latencies, demand.slots


def _unmoved(
    olds: Mapping[Hashable, list[Entry]],
    news: Mapping[Hashable, list[Entry]],
    old_mark: Callable[[Entry], Hashable],
    new_mark: Callable[[Entry], Hashable],
) -> dict[str, Entry]:
    """Where two nodes have the same ids as before, nothing was renumbered, and the ids hold.

    Only marks that have plainly changed places show that rows with made-up ids were swapped.
    """
    matches: dict[str, Entry] = {}
    for key in olds.keys() & news.keys():
        before = {old.id: old_mark(old) for old in olds[key]}
        after = {new.id: new_mark(new) for new in news[key]}
        were_swapped = before != after and Counter(before.values()) == Counter(after.values())
        if before.keys() == after.keys() and not were_swapped:
            matches |= {new.id: new for new in news[key]}
    return matches


def _matched(
    olds: Mapping[Hashable, list[Entry]], news: Mapping[Hashable, list[Entry]]
) -> dict[str, Entry]:
    return {
        old.id: new for key in olds if key in news for old, new in _paired(olds[key], news[key])
    }


def _paired(olds: list[Entry], news: list[Entry]) -> list[tuple[Entry, Entry]]:
    """Pair entries that have the same ends: by id where it is the user's own, else as fits best."""
    by_id = {new.id: new for new in news}
    pairs = [(old, by_id[old.id]) for old in olds if old.id in by_id and not _is_made_up(old)]
    olds, news = _unpaired(olds, news, pairs)
    if not (all(map(_is_made_up, olds)) or all(map(_is_made_up, news))):
        olds, news = list(filter(_is_made_up, olds)), list(filter(_is_made_up, news))
    same_id = [(old, by_id[old.id]) for old in olds if old.id in by_id]
    id_first = same_id + list(zip(*_unpaired(olds, news, same_id), strict=False))
    in_order = list(zip(olds, news, strict=False))
    by_size = list(zip(_largest_first(olds), _largest_first(news), strict=False))
    # Of ways that fit equally well the first wins, and rows that moved along keep their order.
    have_moved = len(olds) == len(news) > len(same_id)
    ways = [in_order, id_first, by_size] if have_moved else [id_first, in_order, by_size]
    return pairs + min(ways, key=lambda way: sum(_misfit(old, new) for old, new in way))


def _unpaired(
    olds: list[Entry], news: list[Entry], pairs: Sequence[tuple[Entry, Entry]]
) -> tuple[list[Entry], list[Entry]]:
    paired = {old.id for old, _ in pairs}  # the two of a pair have one id
    return [old for old in olds if old.id not in paired], [n for n in news if n.id not in paired]


def _is_made_up(entry: Link | Demand) -> bool:
    return MADE_UP_ID.fullmatch(entry.id) is not None


def _size(entry: Link | Demand) -> float:
    return (entry.length_km if isinstance(entry, Link) else gbps_of(entry) or entry.lightpaths) or 0


def _largest_first(entries: list[Entry]) -> list[Entry]:
    return sorted(entries, key=_size, reverse=True)


def _misfit(old: Entry, new: Entry) -> float:
    """A link should keep its length, and a demand as much of its traffic as can be."""
    if isinstance(old, Link):
        return abs(_size(old) - _size(new))
    return -min(_size(old), _size(new))
