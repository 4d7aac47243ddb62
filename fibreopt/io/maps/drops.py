"""Drops: the short new ducts that lead from sites to the lines that pass them."""

import math
from collections import Counter
from collections.abc import Sequence

import networkx as nx
import shapely

from fibreopt.io.draft import Draft, Entry, counted, listing
from fibreopt.io.maps.drawing import TOUCH_KM, Joint, Piece, graph_of, joints_of, merge_joints
from fibreopt.io.maps.geometry import Line, great_circle_km
from fibreopt.io.maps.nearness import Foot, LineIndex, Plane, cut_at

FAR_KM = 0.5  # a site that is further from every line is named
_LOST_KM = 50  # one that is further than this, and than the map is wide, is misplaced
_ENTRIES_APART_KM = 0.02
_LEAST_ANGLE = math.radians(45)  # between a site's two ways out,
_WAYS_APART_KM = 0.025  # until they are this far apart


def find_feet(
    network: Draft, plane: Plane, pieces: list[Piece], sites: Sequence[Joint], *, rescue: bool
) -> list[tuple[Joint, Foot]]:
    """Where each site that no line reaches is to join the lines.

    A site beside a stray piece joins the main network instead, if that is not much further. With
    `rescue`, so does one that stands on a stray piece.
    """
    parts = nx.connected_components(graph_of(pieces))
    part_of = {joint: number for number, part in enumerate(parts) for joint in part}
    apart = [site for site in sites if site not in part_of]
    feet = dict(zip(apart, _nearest(plane, pieces, apart), strict=True))
    homes = {site: part_of[feet[site].piece.start if site in feet else site] for site in sites}
    km: Counter[int] = Counter()
    for piece in pieces:
        km[part_of[piece.start]] += piece.km  # type: ignore[assignment]
    main = max(homes.values(), key=km.__getitem__)
    strays = [site for site in sites if homes[site] != main and (rescue or site in feet)]
    main_pieces = [piece for piece in pieces if part_of[piece.start] == main]
    moved = []
    for site, foot in zip(strays, _nearest(plane, main_pieces, strays), strict=True):
        if foot.gap_km <= FAR_KM + (feet[site].gap_km if site in feet else 0):
            feet[site] = foot
            moved.append(_name(site))
    if moved:
        network.note(
            f"led {listing(moved)} to the main network, as the nearest line is a stray piece"
        )
    return list(feet.items())


def find_passing_feet(
    network: Draft, plane: Plane, pieces: list[Piece], sites: Sequence[Joint], km: float
) -> list[tuple[Joint, Foot]]:
    """Where sites lie on lines that name other ends, and that nothing else would join them to."""
    parts = nx.utils.UnionFind()
    for piece in pieces:
        parts.union(piece.start, piece.end)
    if len({parts[joint] for joint in (*sites, *joints_of(pieces))}) == 1 or not sites:
        return []
    found = LineIndex(plane, on_the_ground(pieces)).within([site.point for site in sites], km)
    passing = [(site, foot) for site, feet in zip(sites, found, strict=True) for foot in feet]
    linked, joined = set(joints_of(pieces)), []
    for site, foot in sorted(passing, key=lambda pair: pair[1].gap_km):
        # Two networks may each have a node at one place, and are then meant to be apart.
        is_at_side = TOUCH_KM < foot.share * foot.piece.km < foot.piece.km - TOUCH_KM
        if parts[site] is not parts[foot.piece.start] and (is_at_side or site not in linked):
            parts.union(site, foot.piece.start)
            joined.append((site, foot))
    if joined:
        names = listing(list(dict.fromkeys(_name(site) for site, _ in joined)))
        network.note(f"joined {names} to the lines that pass them, though these name other ends")
    return joined


def find_second_feet(
    network: Draft, plane: Plane, pieces: list[Piece], sites: Sequence[Joint]
) -> list[tuple[Joint, Foot]]:
    """For each site that one cut would isolate, the nearest other way into the main mesh."""
    whole = graph_of(pieces)
    between: dict[frozenset[Joint], list[Piece]] = {}
    for piece in pieces:
        between.setdefault(frozenset((piece.start, piece.end)), []).append(piece)
    bridges = [ends for ends in nx.bridges(whole) if len(between[frozenset(ends)]) == 1]
    mesh = max(nx.connected_components(nx.restricted_view(whole, (), bridges)), key=len)
    streets = on_the_ground([piece for piece in pieces if {piece.start, piece.end} <= mesh])
    exposed = [site for site in sites if site in whole and site not in mesh]
    if not streets or not exposed:
        return []
    inwards = dict(nx.bfs_predecessors(whole, streets[0].start))
    index, found, alongside = LineIndex(plane, streets), [], []
    for site, nearest in zip(exposed, index.nearest([site.point for site in exposed]), strict=True):
        first_way, joint = [], site
        while joint not in mesh and joint in inwards:
            first_way.append(between[frozenset((joint, inwards[joint]))][0].line)
            joint = inwards[joint]
        reach, far_enough = nearest.gap_km + _ENTRIES_APART_KM, 2 * nearest.gap_km + FAR_KM
        feet: list[Foot] = []
        chosen = None
        while not chosen and reach < (far_enough if feet else 4 * nearest.gap_km + _LOST_KM):
            reach *= 2
            feet = [
                foot
                for foot in index.within([site.point], reach)[0]
                if all(
                    great_circle_km(foot.point, entry.point) >= _ENTRIES_APART_KM
                    for entry in whole[site]
                )
            ]
            chosen = _first_that_diverges(plane, site, first_way, feet)
        if feet and not chosen:
            alongside.append(_name(site))
        found += [(site, chosen or foot) for foot in feet[:1]]
    if alongside:
        network.note(
            f"the second drop of {listing(alongside, 10)} runs close to the first way in, as no "
            "line lies in another direction"
        )
    return found


def _first_that_diverges(
    plane: Plane, site: Joint, first_way: Sequence[Line], feet: Sequence[Foot]
) -> Foot | None:
    """The first foot to which a drop would leave at a wide angle to `first_way`, and keep clear."""
    if not first_way:
        return next(iter(feet), None)
    apart = _WAYS_APART_KM / math.cos(math.radians(site.point[1]))  # on the plane
    lines = plane.lines(first_way)
    step = max(apart / 2, shapely.length(lines).sum() / 1000)
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(lines, step)))
    from_site = shapely.distance(points, plane.points([site.point]))
    needed = (math.sin(_LEAST_ANGLE) * from_site).clip(max=apart) - TOUCH_KM / 10
    for foot in feet:
        if (shapely.distance(points, plane.lines([(site.point, foot.point)])) >= needed).all():
            return foot
    return None


def on_the_ground(pieces: Sequence[Piece]) -> Sequence[Piece]:
    """The pieces that can be dug to: no tunnel or bridge, unless there is nothing else."""
    return [piece for piece in pieces if not piece.link.level] or pieces


def add_drops(
    plane: Plane, pieces: list[Piece], feet: Sequence[tuple[Joint, Foot]]
) -> tuple[list[Piece], list[Entry]]:
    """The pieces, cut at the feet and with the drops at their end, and the drops' links."""
    pieces, joints = cut_at(plane, pieces, [foot for _, foot in feet])
    on_the_line: dict[Joint, Joint] = {}
    drops = []
    for site, foot in feet:
        joint = joints[foot]
        is_vacant = not joint.node and not joint.is_faulty and joint not in on_the_line
        if foot.gap_km <= TOUCH_KM and is_vacant:
            on_the_line[joint] = site
            continue
        assert site.node is not None
        km = great_circle_km(site.point, joint.point)
        link = Entry(site.node.where, {"id": f"drop {_name(site)}"}, drawn_km=km)
        drops.append(Piece(link, (site.point, joint.point), km, site, joint))
    merge_joints([*pieces, *drops], on_the_line)
    return [*pieces, *drops], [drop.link for drop in drops]


def report_far_sites(
    network: Draft, pieces: Sequence[Piece], feet: Sequence[tuple[Joint, Foot]], *, insist: bool
) -> None:
    """Name the sites that are far off. Those that are off the map stop us, unless we `insist`."""
    far = sorted((pair for pair in feet if pair[1].gap_km > FAR_KM), key=lambda p: -p[1].gap_km)
    if not far:
        return
    points = [joint.point for joint in joints_of(pieces)]
    width = max(great_circle_km(far[0][1].point, point) for point in points)
    named = [f"{_name(site)} ({foot.gap_km:,.1f} km)" for site, foot in far]
    lost = sum(foot.gap_km > max(_LOST_KM, width) for _, foot in far)
    if lost and not insist:
        network.fault(
            f"off the map, far from every line: {listing(named[:lost], 10)}; check for a swapped "
            "longitude and latitude or a wrong --crs, or give --drops 1 to dig that far"
        )
    else:
        network.note(
            f"{counted(len(far), 'site')} over {FAR_KM * 1000:.0f} m from every line: "
            f"{listing(named, 10)}"
        )


def _nearest(plane: Plane, pieces: Sequence[Piece], sites: Sequence[Joint]) -> list[Foot]:
    points = [site.point for site in sites]
    return LineIndex(plane, on_the_ground(pieces)).nearest(points) if sites else []


def _name(site: Joint) -> str:
    assert site.node is not None
    return site.node.fields.get("name", site.node.fields["id"])
