"""Each lightpath's place on a flexible grid, and the clients that it carries."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat

from fibreopt.model.entries import Client
from fibreopt.model.lightpaths import Lightpath
from fibreopt.model.specification import Specification, frequency_thz
from fibreopt.report.wording import measure

# ITU-T G.694.1: a channel is centred on 193.1 THz + n × 6.25 GHz, and is m × 12.5 GHz wide.
ITU_ANCHOR_THZ, ITU_CENTRE_STEP_GHZ, ITU_WIDTH_STEP_GHZ = 193.1, 6.25, 12.5


def itu_numbers(problem: Specification, wavelength: int, slots: int) -> tuple[int, int] | None:
    """The n and m of a block of slots, if it lies on the ITU's flexible grid."""
    centre = frequency_thz(problem, wavelength, slots)
    if centre is None or problem.channel_ghz is None:
        return None
    n = round((centre - ITU_ANCHOR_THZ) * 1000 / ITU_CENTRE_STEP_GHZ, 6)
    m = round(slots * problem.channel_ghz / ITU_WIDTH_STEP_GHZ, 6)
    return None if n % 1 or m % 1 else (int(n), int(m))


def described_clients(problem: Specification, lightpaths: Sequence[Lightpath]) -> list[str | None]:
    """Those of each lightpath of a verified design, as in "1 × 400G (video), 2 × 100G".

    A design knows only their rates, so clients of one rate are named in the order of their demand.
    """
    names: dict[tuple[str, float], list[Iterator[str | None]]] = defaultdict(list)
    for demand in problem.demands:
        for client in demand.clients or ():
            names[demand.id, client.gbps].append(repeat(client.id, client.count))
    waiting = {key: (name for part in parts for name in part) for key, parts in names.items()}
    described = []
    for path in lightpaths:
        counts = Counter((rate, next(waiting[path.demand, rate])) for rate in path.clients)
        described.append(_listed(counts.items()))
    return described


def listed_clients(clients: Iterable[Client]) -> str | None:
    """Those of a demand, in the same form."""
    return _listed(((client.gbps, client.id), client.count) for client in clients)


def _listed(counts: Iterable[tuple[tuple[float, str | None], int]]) -> str | None:
    parts = (
        f"{count} × {measure(rate)}G{f' ({name})' if name else ''}"
        for (rate, name), count in counts
    )
    return ", ".join(parts) or None
