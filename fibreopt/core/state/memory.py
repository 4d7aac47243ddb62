"""Refusing a search that would not fit in memory, before it has taken much."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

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

LIMIT_FILES = {"cgroup2": "memory.max", "cgroup": "memory.limit_in_bytes"}  # by file system


def available_bytes() -> float:
    """The memory of this machine, or of the container or job if that is less. It may be inf."""
    try:
        limits: list[float] = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    except (AttributeError, ValueError, OSError):
        limits = []
    return min([*limits, *cgroup_limits(Path("/proc/self"))], default=math.inf)


def cgroup_limits(process: Path) -> Iterator[int]:
    """The limits on a process's control group and on each above it, given its folder in /proc.

    Slurm and systemd set theirs on a job or a slice, and the process runs further down.
    """
    groups = {}
    for line in _text_of(process / "cgroup").splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for kind, root, mount in _mounts(process):
        if kind not in groups:
            continue
        # A container may see only its own part of the tree, mounted under another name.
        below = groups[kind].relative_to(root) if groups[kind].is_relative_to(root) else Path()
        for folder in below, *below.parents:
            if (text := _text_of(mount / folder / LIMIT_FILES[kind]).strip()).isdigit():
                yield int(text)


def _mounts(process: Path) -> Iterator[tuple[str, str, Path]]:
    """Each mount's file system, the part of that which it shows, and where."""
    for line in _text_of(process / "mountinfo").splitlines():
        mount, _, system = line.partition(" - ")
        if len(fields := mount.split()) >= 5 and system:
            root, place = (re.sub(r"\\([0-7]{3})", _unescaped, field) for field in fields[3:5])
            yield system.split()[0], root, Path(place)


def _unescaped(octal: re.Match[str]) -> str:
    return chr(int(octal[1], 8))


def _text_of(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""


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
        whose = "this machine or job has" if limit_gb is None else "memory_limit allows"
        raise TooLargeError(
            f"the search would need about {needed / 1e9:,.1f} GB for {links_in_use:,} links in "
            f"use and {problem.wavelengths} wavelengths with protection {problem.protection}; "
            f"{whose} {limit / 1e9:,.1f} GB. Use fewer {fewer} or lightpaths, or try anyway with "
            "a higher memory_limit (--memory-limit GB)"
        )
