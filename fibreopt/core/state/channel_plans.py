"""A channel plan cuts a flexible grid into blocks that never overlap in part.

A lightpath then starts where a channel does that is wide enough, and a link needs just as many
fibres as its fullest channel has lightpaths, shared backups and all.
"""

from collections import Counter
from collections.abc import Mapping

from fibreopt.model.lightpaths import legs_of
from fibreopt.model.problem import Problem, slots_taken

Channels = tuple[tuple[int, int], ...]  # the first slot and the width of each


def channel_plan(problem: Problem, hops: Mapping[int, int]) -> Channels:
    """Channels in proportion to the `hops` of each width, around those in service.

    It is empty if those overlap in part, or leave no channel for the widest.
    """
    channels: dict[int, int] = {}
    paths = problem.existing_lightpaths
    for path, width in zip(paths, slots_taken(problem, paths), strict=True):
        for leg in legs_of(path):
            for first in leg.wavelength, *(stop.wavelength for stop in leg.regenerators):
                channels[first] = max(channels.get(first, 0), width)
    counts, start = Counter(channels.values()), 0
    for first, width in [*sorted(channels.items()), (problem.wavelengths, 0)]:
        if first < start:
            return ()
        for added in _widths_for(first - start, hops, counts):
            channels[start] = added
            start += added
        start = first + width
    return tuple(channels.items()) if max(counts, default=0) >= max(hops) else ()


def _widths_for(room: int, hops: Mapping[int, int], counts: Counter[int]) -> list[int]:
    """Fill a gap, each time with the width whose channels are the busiest, and count them."""
    widths = []
    while fitting := [width for width in hops if width <= room]:
        width = max(fitting, key=lambda width: hops[width] / (counts[width] + 0.5))
        if max(fitting) > max(counts, default=0):
            width = max(fitting)
        widths.append(width)
        counts[width] += 1
        room -= width
    return sorted(widths, reverse=True)
