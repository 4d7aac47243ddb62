"""Limits of size. Below them no index or counter of the compiled core overflows."""

from fibreopt.model.errors import TooLargeError

MAX_NODES = 500_000
MAX_LINKS = 500_000
MAX_SEARCH_LINKS = 65_000  # after reduction; the search stores a route's links in 16 bits
MAX_MODES = 1000
MAX_CLIENT_RATES = 64  # in one demand
MAX_RISK_GROUPS = 50_000
MAX_DEMANDS = 1_000_000
MAX_LIGHTPATHS = 1_000_000
MAX_WAVELENGTHS = 4096
MAX_COUNT = 1_000_000_000  # of fibres or ports; fits a 32-bit integer
MAX_PRICE = 1e100  # sums of such prices stay finite


def refuse_above(what: str, count: int, limit: int) -> None:
    """Raise `TooLargeError` if `count` is past `limit`."""
    if count > limit:
        raise TooLargeError(f"the problem has {count:,} {what}; the limit is {limit:,}")
