"""Ties: the short new ducts that join a layer of existing ducts to the streets beside it."""

from collections import Counter
from collections.abc import Sequence

from fibreopt.io.draft import Entry
from fibreopt.io.maps.drawing import Joint, Piece, joints_of
from fibreopt.io.maps.drops import FAR_KM, on_the_ground
from fibreopt.io.maps.geometry import great_circle_km
from fibreopt.io.maps.nearness import Foot, LineIndex, Plane, cut_at

TIE_KM = 0.025  # a duct this near to a street runs under it or beside it


def tie_in(
    plane: Plane, streets: list[Piece], ducts: list[Piece], drops: Sequence[Entry]
) -> tuple[list[Piece], list[Entry]]:
    """The pieces of both layers with the ties between them, and the ties' links.

    The layers are tied wherever a route might change between them: at the ducts' ends and
    branches, at the streets' corners, and at each site that is nearer to a duct than to a street.
    """
    dropped = set(drops)
    roads = on_the_ground([piece for piece in streets if piece.link not in dropped])
    drop_km = {piece.start: piece.km for piece in reversed(streets) if piece.link in dropped}
    degree = Counter(joint for piece in ducts for joint in (piece.start, piece.end))
    from_streets = _feet(plane, ducts, dict.fromkeys(joints_of(roads), TIE_KM) | drop_km)
    ducts, on_ducts = cut_at(plane, ducts, from_streets.values())
    pairs = [(joint, on_ducts[foot]) for joint, foot in from_streets.items()]
    tied = {other for _, other in pairs}
    reaches = {joint: FAR_KM if degree[joint] == 1 else TIE_KM for joint in degree}
    from_ducts = _feet(plane, roads, {j: km for j, km in reaches.items() if j not in tied})
    streets, on_streets = cut_at(plane, streets, from_ducts.values())
    pairs += [(on_streets[foot], joint) for joint, foot in from_ducts.items()]
    ties = []
    for number, (one, other) in enumerate(pairs, 1):
        km = great_circle_km(one.point, other.point)
        link = Entry(ducts[0].link.where, {"id": f"tie {number}"}, drawn_km=km)
        ties.append(Piece(link, (one.point, other.point), km, one, other, is_whole=False))
    return [*streets, *ducts, *ties], [tie.link for tie in ties]


def _feet(plane: Plane, pieces: Sequence[Piece], reaches: dict[Joint, float]) -> dict[Joint, Foot]:
    """The nearest point of the pieces to each joint, where that is within the joint's reach."""
    if not reaches:
        return {}
    feet = LineIndex(plane, pieces).nearest([joint.point for joint in reaches])
    return {
        joint: foot
        for joint, foot in zip(reaches, feet, strict=True)
        if foot.gap_km <= reaches[joint]
    }
