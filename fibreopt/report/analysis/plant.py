"""What a design digs, leases, buys and uses again along its links, at the verifier's prices."""

from collections.abc import Iterator
from typing import NamedTuple

from fibreopt.model.design import Design, bill_of, is_priced_by_user
from fibreopt.model.pricing import Bill, cables_on_offer, needs_duct, new_fibres
from fibreopt.model.problem import Link
from fibreopt.report.wording import counted

DUCT, CABLE, FIBRE, HUT, AMPLIFIER = PARTS = "duct", "cable", "fibre", "hut", "amplifier"
NEW, LEASED, EXISTING = STATUSES = "new", "leased", "existing"

_DUCTS = {
    "built": (NEW, "New ducts"),
    "leased": (LEASED, "Leased ducts"),
    "existing": (EXISTING, "Existing ducts in use"),
}


class PlantItem(NamedTuple):
    """So many of one item on one link. The prices are for them all."""

    part: str
    status: str
    item: str
    link: Link
    quantity: int
    once: float | None  # None where a user's cost prices the link as a whole
    yearly: float = 0


def link_status(design: Design, link: Link) -> str:
    """One of "built", "leased", "existing" and "unused". A duct that is paid for may be empty."""
    is_in_use = design.fibres.get(link.id) or design.cables.get(link.id)
    if not needs_duct(link):
        return "existing" if is_in_use else "unused"
    if not is_in_use and not link.required:
        return "unused"
    return "leased" if link.duct_rent or (link.fibre_rent and not link.duct_cost) else "built"


def links_taken(design: Design) -> list[Link]:
    return [link for link in design.problem.links if link_status(design, link) != "unused"]


def duct_kind(design: Design, link: Link) -> str:
    """The link's own label, or else "dug", "leased" or "existing"."""
    status = link_status(design, link)
    return link.kind or ("dug" if status == "built" else status)


def cables_bought(design: Design, link: Link) -> list[tuple[str, int, int, float]]:
    """Each of the link's new cables: its id, its fibres, how many, and the price of one."""
    bought = design.cables.get(link.id, {})
    offer = cables_on_offer(design.problem, link) if bought else {}
    return [
        (name, size, bought[name], cost) for name, (size, cost) in offer.items() if name in bought
    ]


def spare_fibres(design: Design, link: Link) -> int:
    """Those that lie in the link, but carry nothing."""
    cabled = sum(size * count for _, size, count, _ in cables_bought(design, link))
    laid = link.installed_fibres + link.dark_fibres + cabled
    return max(0, laid - design.fibres.get(link.id, 0))


def plant_of(design: Design) -> list[PlantItem]:
    bill, entries = bill_of(design), []
    for link in links_taken(design):
        for entry in _entries(design, link, bill):
            if is_priced_by_user(design) and not (entry.part == DUCT and link.required):
                entry = entry._replace(once=None, yearly=0)
            if entry.quantity:
                entries.append(entry)
    return entries


def _entries(design: Design, link: Link, bill: Bill) -> Iterator[PlantItem]:
    name, in_use = link.id, design.fibres.get(link.id, 0)
    status, item = _DUCTS[link_status(design, link)]
    if link.kind:
        item = f"{'Ducts' if status == NEW else item}, {link.kind}"
    prices = bill.ducts.get(name, 0), bill.yearly_duct_rent.get(name, 0)
    yield PlantItem(DUCT, status, item, link, 1, *prices)

    for cable, size, count, price in cables_bought(design, link):
        item = f"Cables, {cable} ({counted(size, 'fibre pair')})"
        yield PlantItem(CABLE, NEW, item, link, count, count * price)

    new = new_fibres(link, in_use)
    dark, status = min(new, link.dark_fibres), LEASED if link.fibre_rent else NEW
    prices = bill.fibres.get(name, 0), bill.yearly_fibre_rent.get(name, 0)
    for item, count in (
        (f"{status.capitalize()} fibres", new - dark),
        ("Dark fibres to light", dark),
    ):
        if count:
            yield PlantItem(
                FIBRE, status, item, link, count, *(price * count / new for price in prices)
            )
    yield PlantItem(FIBRE, EXISTING, "Installed fibres in use", link, in_use - new, 0)

    if in_use:
        status = EXISTING if link.installed_fibres else NEW
        yield PlantItem(HUT, status, "Huts", link, link.huts, bill.huts.get(name, 0))
        price = bill.amplifiers.get(name, 0)
        yield PlantItem(AMPLIFIER, NEW, "Amplifiers", link, link.huts * new, price)
        yield PlantItem(AMPLIFIER, EXISTING, "Amplifiers", link, link.huts * (in_use - new), 0)
