"""How often `Rewire` makes each of its choices."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class RewireChances:
    """Each is a chance from 0 to 1. proposals.pxd has the same fields, as a C struct."""

    # Which way of changing the links is tried.
    move_branch_in_tree: float = 0.06
    move_branch_on_ring: float = 0.18
    split: float = 0.03  # separate parts are right where no demand runs between them
    reconnect: float = 0.6  # in a tree; otherwise shortcuts are added
    exchange: float = 0.6  # on a ring; likewise

    # How a search for a path prices the links that the edit has closed. Otherwise they cost more.
    reuse_closed_links: float = 0.4
    bar_closed_links: float = 0.2

    # Joining the parts of a tree.
    three_way_join: float = 0.5
    stop_at_part: float = 0.3  # where the traffic may gain by a further one than the nearest
    stop_at_trench: float = 0.4  # in the search for a loose end's new trench
    close_at_new_join: float = 0.3

    # Shortcuts.
    another_spoke_in_tree: float = 0.5
    another_spoke_on_ring: float = 0.2
    close_redundant_in_tree: float = 0.8  # always, where the traffic costs nothing
    close_redundant_on_ring: float = 0.6
    close_at_further_tip: float = 0.2

    # Exchanges on rings.
    leave_head: float = 0.3  # without a new trench, where it has enough
    leave_anchor: float = 0.7
    redig_first_trench: float = 0.1
    close_the_ring: float = 0.8  # as soon as that is affordable
    end_at_near_site: float = 0.15
    redig_neighbour: float = 0.3
