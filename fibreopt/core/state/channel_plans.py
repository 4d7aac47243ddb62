"""A channel plan cuts a flexible grid into blocks that never overlap in part.

A lightpath then starts where a channel does that is wide enough, and a link seldom needs more
fibres than its fullest slot has lightpaths, shared backups and all. The narrowest lightpaths may
also lie side by side in a channel that they fill exactly, as links differ in their mix of widths.
"""

import math
from collections import Counter
from collections.abc import Mapping

from fibreopt.model.lightpaths import legs_of
from fibreopt.model.problem import Problem, slots_taken

Channels = tuple[tuple[int, int], ...]  # the first slot and the width of each


def channel_plan(problem: Problem, hops: Mapping[int, int], *, nests: bool = True) -> Channels:
    """Channels for the `hops` of each width, around those in service.

    It is empty if those overlap in part, or leave no channel for the widest. Unless it
    `nests`, a channel holds one lightpath, and the fullest always tells the fibres needed.
    """
    channels: dict[int, int] = {}
    paths, narrowest = problem.existing_lightpaths, min(hops)
    # A rare width bunches on a few links, so it gets more than its mean share.
    shares = {width: math.sqrt(n) for width, n in (_shares(hops) if nests else hops).items()}
    for path, width in zip(paths, slots_taken(problem, paths), strict=True):
        for leg in legs_of(path):
            for first in leg.wavelength, *(stop.wavelength for stop in leg.regenerators):
                channels[first] = max(channels.get(first, 0), width)
    counts, start = Counter(channels.values()), 0
    for first, width in [*sorted(channels.items()), (problem.wavelengths, 0)]:
        if first < start and (start < first + width or not nests):
            return ()
        for added in _widths_for(first - start, shares, counts):
            channels[start] = added
            start += added
        start = max(start, first + width)
    for first, width in list(channels.items()):
        if nests and width % narrowest == 0:
            for inner in range(first + narrowest, first + width, narrowest):
                channels.setdefault(inner, narrowest)
    return tuple(channels.items()) if max(counts, default=0) >= max(hops) else ()


def _shares(hops: Mapping[int, int]) -> dict[int, float]:
    """The hops that each width's channels carry, once the narrowest have moved into wider ones."""
    narrowest = min(hops)
    hosts = [width for width in hops if width > narrowest and width % narrowest == 0]
    if not hosts:
        return dict(hops)
    growth = 1 + narrowest * hops[narrowest] / sum(width * hops[width] for width in hosts)
    return {**hops, narrowest: 0, **{width: growth * hops[width] for width in hosts}}


def _widths_for(room: int, shares: Mapping[int, float], counts: Counter[int]) -> list[int]:
    """Fill a gap, each time with the width whose channels are the busiest, and count them."""
    widths = []
    while fitting := [width for width in shares if width <= room]:
        width = max(fitting, key=lambda width: shares[width] / (counts[width] + 0.5))
        if max(fitting) > max(counts, default=0):
            width = max(fitting)
        widths.append(width)
        counts[width] += 1
        room -= width
    return sorted(widths, reverse=True)
