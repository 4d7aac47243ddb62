"""Lines that name the nodes at their ends, as OFDS spans and the edges of a street graph do.

The drawing decides. A name ties a line to a node that it ends near, and is dropped otherwise.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.maps.drawing import TOUCH_KM, Joint, Piece, joints_of
from fibreopt.io.maps.geometry import Point, great_circle_km
from fibreopt.io.maps.locating import place_node
from fibreopt.io.maps.nearness import Plane, close_pairs
from fibreopt.io.tables import cells

Finder = Callable[[str], list[Entry]]
End = tuple[Piece, str]  # with "source" or "target"

ENDS = ("source", "target")
_SLACK_KM = 0.1  # a line may miss the node that it names by this much,
_SLACK_SHARE = 0.25  # or by this share of its length, unless it ends right on another
_MOST_LINES_POLLED = 8
_NOWHERE: Point = (float("inf"), float("inf"))  # until the first line that names it is tied


def names_an_end(piece: Piece) -> bool:
    return any(_names(piece))


def tie_named_ends(
    network: Draft,
    plane: Plane,
    pieces: Sequence[Piece],
    sites: Mapping[Entry, Joint],
    find: Finder,
) -> None:
    """Give the pieces the joints that they name, and take away the names that mean nothing.

    A name is a listed node's, or else a label that only says which lines meet.
    """
    for piece in pieces:
        # One name alone, which is no node's, is something else, such as the source of the data.
        if None in (names := _names(piece)) and not find(names[0] or names[1] or ""):
            _untie(_ends_of([piece]))
    pieces = list(filter(names_an_end, pieces))
    uses: dict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        for name in filter(None, _names(piece)):
            uses[name].append(piece)
    found = {name: nodes for name in uses if (nodes := find(name))}
    if len(found) < len(uses) and not _lie_at_their_lines(found, uses, sites):
        found = {}
    labels = _labels({name: some for name, some in uses.items() if name not in found})
    places = {label: _meeting_point(some) for label, (_, some) in labels.items()}
    if not found and _scatter(network, places, labels):
        return _untie(_ends_of(pieces))
    joints: dict[str, Sequence[Joint]] = {}
    for label, (spellings, _) in labels.items():
        joints |= dict.fromkeys(spellings, (Joint(places[label] or _NOWHERE, name=label),))
    unplaced: dict[Entry, Joint] = {}
    for name, nodes in found.items():
        if _stand_apart(nodes, sites):
            joints[name] = [sites[node] for node in nodes]
        elif len(nodes) > 1:
            joints[name] = [Joint(_NOWHERE, name=name, is_faulty=True)]
        else:
            point = _meeting_point(uses[name]) or _NOWHERE
            joints[name] = [unplaced.setdefault(nodes[0], Joint(point, nodes[0]))]
    for piece in pieces:
        _tie(piece, *(joints.get(name or "", []) for name in _names(piece)))
    _drop_contradicted(network, plane, pieces, list(sites.values()))
    for joint in joints_of(pieces):
        if joint.node in unplaced and "x" not in joint.node.fields:
            place_node(joint.node, *joint.point)


def _names(piece: Piece) -> tuple[str | None, str | None]:
    return piece.link.fields.get("source"), piece.link.fields.get("target")


def _ends_of(pieces: Iterable[Piece]) -> list[End]:
    """The ends that have a name."""
    return [(piece, end) for piece in pieces for end in ENDS if end in piece.link.fields]


def _joint_and_tip(piece: Piece, end: str) -> tuple[Joint, Point]:
    return (piece.start, piece.line[0]) if end == "source" else (piece.end, piece.line[-1])


def _untie(ends: Iterable[End]) -> None:
    for piece, end in ends:
        del piece.link.fields[end]
        if end == "source":
            piece.start = Joint(piece.line[0])
        else:
            piece.end = Joint(piece.line[-1])


def _stand_apart(nodes: Sequence[Entry], sites: Mapping[Entry, Joint]) -> bool:
    """Whether each of the nodes that share a name has a place of its own, which tells it apart."""
    return len({sites[node].point for node in nodes if node in sites}) == len(nodes)


def _labels(uses: Mapping[str, list[Piece]]) -> dict[str, tuple[list[str], list[Piece]]]:
    """Under the commonest spelling of each name, all its spellings and its lines."""
    alike: dict[str, Counter[str]] = defaultdict(Counter)
    for name, some in uses.items():
        alike[name if name.isdigit() else cells.fold(name)][name] = len(some)
    return {
        max(counts, key=counts.__getitem__): (
            list(counts),
            [piece for name in counts for piece in uses[name]],
        )
        for counts in alike.values()
    }


def _gap_km(point: Point, piece: Piece) -> float:
    ends = piece.line[0], piece.line[-1]
    return 0 if point in ends else min(great_circle_km(point, end) for end in ends)


def _slack_km(piece: Piece) -> float:
    return max(_SLACK_KM, _SLACK_SHARE * piece.km)


def _reaches(piece: Piece, point: Point) -> bool:
    return _gap_km(point, piece) <= _slack_km(piece)


def _lie_at_their_lines(
    found: Mapping[str, list[Entry]], uses: Mapping[str, list[Piece]], sites: Mapping[Entry, Joint]
) -> bool:
    """Sites numbered from 1 may share their numbers with street corners, by chance."""
    agree = [
        any(_reaches(uses[name][0], sites[node].point) for node in nodes if node in sites)
        for name, nodes in found.items()
        if nodes[0] in sites
    ]
    return 2 * sum(agree) > len(agree) or not agree


def _meeting_point(pieces: Sequence[Piece]) -> Point | None:
    """The end at which most of the lines meet, if that tells the first line's two ends apart."""
    first, last = pieces[0].line[0], pieces[0].line[-1]
    at_first = all(first in (piece.line[0], piece.line[-1]) for piece in pieces)
    at_last = all(last in (piece.line[0], piece.line[-1]) for piece in pieces)
    if at_first or at_last:
        return None if at_first and at_last else first if at_first else last
    gaps = {end: sum(_gap_km(end, piece) for piece in pieces) for end in (first, last)}
    if max(gaps.values()) <= _SLACK_KM:
        return None
    polled = pieces[:_MOST_LINES_POLLED]
    others = [piece.line[at] for piece in polled[1:] for at in (0, -1)]
    return max(
        [*sorted(gaps, key=gaps.__getitem__), *others],
        key=lambda end: sum(_reaches(piece, end) for piece in polled),
    )


def _scatter(
    network: Draft,
    places: Mapping[str, Point | None],
    labels: Mapping[str, tuple[list[str], list[Piece]]],
) -> bool:
    """Whether the names are no nodes, as when "from" and "to" hold dates or cross streets."""
    shared = {label: point for label, point in places.items() if point}
    inexact = [
        label
        for label, point in shared.items()
        if any(_gap_km(point, piece) > TOUCH_KM for piece in labels[label][1])
    ]
    apart = [
        label
        for label in inexact
        if not all(_reaches(piece, shared[label]) for piece in labels[label][1])
    ]
    # A street graph is drawn exactly. If some of its corners are not, it was edited in a GIS,
    # which left u and v as they were.
    is_edited = 0 < 4 * len(inexact) <= len(shared) and all(map(_is_edge, labels[inexact[0]][1]))
    if not is_edited and 4 * len(apart) <= len(shared):
        return False
    network.note(
        f"joined the lines as drawn, not by the names of their ends: those that name "
        f"{listing([*map(repr, apart or inexact)])} do not meet"
    )
    return True


def _is_edge(piece: Piece) -> bool:
    return {"u", "v"} <= piece.link.attributes.keys()


def _tie(piece: Piece, starts: Sequence[Joint], ends: Sequence[Joint]) -> None:
    """Take the nearest joint of each name, and turn the line round if it was drawn backwards."""

    def nearest(joints: Sequence[Joint], tip: Point) -> tuple[float, Joint]:
        if not joints or joints[0].point is _NOWHERE or joints[0].point == tip:
            return 0, joints[0] if joints else Joint(tip)
        gaps = [(great_circle_km(joint.point, tip), joint) for joint in joints]
        return min(gaps, key=lambda gap: gap[0])

    start, end = nearest(starts, piece.line[0]), nearest(ends, piece.line[-1])
    if miss := start[0] + end[0]:
        turned = nearest(starts, piece.line[-1]), nearest(ends, piece.line[0])
        if turned[0][0] + turned[1][0] < miss:
            piece.line, (start, end) = piece.line[::-1], turned
    piece.start, piece.end = start[1], end[1]
    for joint, tip in (piece.start, piece.line[0]), (piece.end, piece.line[-1]):
        if joint.point is _NOWHERE:
            joint.point = tip


def _drop_contradicted(
    network: Draft, plane: Plane, pieces: Sequence[Piece], sites: Sequence[Joint]
) -> None:
    at_joint: dict[Joint, list[End]] = defaultdict(list)
    for end in _ends_of(pieces):
        if not (joint := _joint_and_tip(*end)[0]).is_faulty:
            at_joint[joint].append(end)
    wrong = _misplaced(plane, at_joint, sites)
    # Where lines repeat two names that some do not reach, the names are of their whole route.
    routes = {frozenset(_names(piece)) for piece, _ in wrong}
    times = Counter(frozenset(_names(piece)) for piece in pieces) if wrong else Counter()
    routes = {route for route in routes if times[route] > 1}
    if routes:
        wrong |= dict.fromkeys(_ends_of(p for p in pieces if frozenset(_names(p)) in routes))
    wrong |= dict.fromkeys(_second_names(plane, at_joint))
    if wrong:
        first = {piece.link.fields[end]: piece.link.where for piece, end in reversed(wrong)}
        names = [
            f"{name!r} in {where.removeprefix(f'{network.label}, ')}"
            for name, where in reversed(first.items())
        ]
        network.note(
            f"joined {counted(len({piece for piece, _ in wrong}), 'line')} as drawn, not by the "
            f"names of ends that lie elsewhere: {listing(names)}"
        )
        _untie(wrong)


def _misplaced(
    plane: Plane, at_joint: Mapping[Joint, list[End]], sites: Sequence[Joint]
) -> dict[End, None]:
    """The ends that are far from the node that they name, or that miss it and lie on another."""
    wrong: dict[End, None] = {}
    near_misses: dict[Joint, End] = {}
    for joint, ends in at_joint.items():
        for piece, end in ends:
            tip = _joint_and_tip(piece, end)[1]
            gap = 0 if tip == joint.point else great_circle_km(tip, joint.point)
            if gap > _slack_km(piece):
                wrong[piece, end] = None
            elif gap > _SLACK_KM:
                near_misses[Joint(tip)] = piece, end
    for _, tip_joint, _ in close_pairs(plane, list(near_misses), [*sites, *at_joint], TOUCH_KM):
        wrong[near_misses[tip_joint]] = None
    for joint, ends in at_joint.items():
        # A label has no place but the one that most of its lines agree on.
        if wrong and not joint.node and 2 * sum(end in wrong for end in ends) >= len(ends):
            wrong |= dict.fromkeys(ends)
    return wrong


def _second_names(plane: Plane, at_joint: Mapping[Joint, list[End]]) -> list[End]:
    """The ends that alone give a label to a place that other lines call something else."""
    labels = [joint for joint in at_joint if not joint.node]
    lone = [
        joint for joint in labels if len(ends := at_joint[joint]) == 1 and not _is_edge(ends[0][0])
    ]
    gone: dict[Joint, End] = {}
    for _, joint, other in reversed(close_pairs(plane, lone, labels, TOUCH_KM)):
        piece, _ = end = at_joint[joint][0]
        if other not in gone and other not in (piece.start, piece.end):
            gone[joint] = end
    return list(gone.values())
