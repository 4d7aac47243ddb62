"""Refusing a search that would not fit in memory, before it has taken much."""

import math
import os
from pathlib import Path

from fibreopt.model.errors import TooLargeError
from fibreopt.model.problem import Problem, fewest_lightpaths, protections_in

BYTES_AT_START = 100e6  # Python, numpy and the solver's child
BYTES_PER_CANDIDATE = 2500  # a link or node: its records, and its share of the search for ducts
BYTES_PER_CELL = 9  # a channel in one failure: its load and the repair's prices, where touched
BYTES_PER_CHANNEL = 60
BYTES_PER_TOLL = 4  # the repair's price for a link in one failure
BYTES_PER_LIGHTPATH = 1500  # in the plans and states of one worker, and in the design
BYTES_PER_HOP = 15
LINKS_PER_SITE = 1.4  # in a typical protected design, once chains are merged

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> float:
    """The memory of this machine, or of the container if that is less. Infinite if unknown."""
    try:
        limits: list[float] = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    except (AttributeError, ValueError, OSError):
        limits = []
    for file in map(Path, CONTAINER_LIMITS):
        if os.access(file, os.R_OK) and (text := file.read_text("ascii").strip()).isdigit():
            limits.append(int(text))
    return min(limits, default=math.inf)


def search_bytes(problem: Problem, links_in_use: int | None = None) -> float:
    """About the most memory that one worker takes. By default the links in use are guessed."""
    if links_in_use is None:
        sites = len({end for demand in problem.demands for end in (demand.source, demand.target)})
        links_in_use = min(len(problem.links), round(LINKS_PER_SITE * sites))
    protections = protections_in(problem)
    failures = 1
    if "shared" in protections:
        failures += links_in_use * (1 + problem.node_failures)
        failures += min(len(problem.risk_groups), links_in_use**2)
    lightpaths = sum(fewest_lightpaths(problem, demand) for demand in problem.demands)
    hops = math.sqrt(links_in_use) * (1 if protections <= {"none"} else 2)
    return (
        (len(problem.links) + len(problem.nodes)) * BYTES_PER_CANDIDATE
        + links_in_use * problem.wavelengths * (BYTES_PER_CHANNEL + failures * BYTES_PER_CELL)
        + links_in_use * failures * BYTES_PER_TOLL
        + lightpaths * (BYTES_PER_LIGHTPATH + hops * BYTES_PER_HOP + links_in_use / 4)
    )


def check_memory(problem: Problem, links_in_use: int, workers: int, limit_gb: float | None) -> None:
    """Raise `TooLargeError` if the search would pass `limit_gb`, or else the machine's memory."""
    needed = BYTES_AT_START + search_bytes(problem, links_in_use) * workers
    limit = available_bytes() if limit_gb is None else limit_gb * 1e9
    if needed > limit:
        fewer = "workers, wavelengths" if workers > 1 else "wavelengths"
        whose = "this machine has" if limit_gb is None else "memory_limit allows"
        raise TooLargeError(
            f"the search would need about {needed / 1e9:,.1f} GB for {links_in_use:,} links in "
            f"use and {problem.wavelengths} wavelengths with protection {problem.protection}; "
            f"{whose} {limit / 1e9:,.1f} GB. Use fewer {fewer} or lightpaths, or try anyway with "
            "a higher memory_limit (--memory-limit GB)"
        )
