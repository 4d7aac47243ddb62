"""How often `ShiftFlows` makes each of its choices."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ShiftChances:
    """shift.pyx has the same fields, as a C struct."""

    # What is lifted first. Otherwise it is one flow at random.
    drop_step: float = 0.4  # what fills a link's last cable, or its duct
    add_step: float = 0.2  # what would gain by one more
    take_whole_flow: float = 0.5  # even if a part of it would empty the cable
    shun_link: float = 0.5  # whose step is dropped
    make_room: float = 0.4  # by lifting one more flow nearby, again and again

    # How the lightpaths are laid again.
    largest_first: float = 0.3  # otherwise in random order
    most_noise: float = 0.3  # by which the links' prices are stretched
    largest_least_share: float = 0.5  # of those to be laid, that a flow of its own must hold
