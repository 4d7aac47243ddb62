"""Reading a network as it is found, faults and all, for an audit."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from fibreopt.model.specification import FIRST_CHANNEL_THZ


@dataclass
class AsFound:
    """What such reading turns up, beside its problem."""

    unread: list[str] = field(default_factory=list)  # why each row made no lightpath
    first_thz: float = FIRST_CHANNEL_THZ  # the frequency of wavelength 0


AS_FOUND: ContextVar[AsFound | None] = ContextVar("as_found", default=None)


@contextmanager
def taken_as_found() -> Iterator[AsFound]:
    """Lets problems lack prices, and hold faulty lightpaths in service. Never solve one of them."""
    token = AS_FOUND.set(found := AsFound())
    try:
        yield found
    finally:
        AS_FOUND.reset(token)
