"""An SNDlib network under one of SNDlib's own models: modules as cables, and traffic as units."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from fibreopt.io.draft import Draft, Entry, counted, naming
from fibreopt.io.options import Options
from fibreopt.io.tables import cells
from fibreopt.io.tables.quantities import without_noise
from fibreopt.model.errors import InputError
from fibreopt.model.values import amount

# Demands and links, capacities, fixed charges and routing; then all paths, no hop limits and no
# survivability.
_MODEL = re.compile("(?P<ways>UU|DU|DD)(?P<sizes>[MES])((?P<charges>[NY])([CI](A(NN?)?)?)?)?")


class Capacity(NamedTuple):
    """What the file says of a link's capacity, as it is written."""

    modules: list[tuple[str, str]]  # each one's capacity and cost
    installed: str
    installed_cost: str
    routing_cost: str


def apply_model(draft: Draft, capacities: Mapping[Entry, Capacity], options: Options) -> None:
    """One unit of capacity, or --lightpath-capacity of them, is a fibre of one wavelength."""
    draft.findings.options_used.add(("sndlib_model", ""))
    if not (model := _MODEL.fullmatch(str(options.sndlib_model).upper().replace("-", ""))):
        raise InputError(
            f"--sndlib-model {options.sndlib_model} cannot be designed for: give U-U, D-U or D-D "
            "for the demands and links; then M, E or S for the capacities; and then, for fixed "
            "charges, -Y. Bidirected links, linear capacities, single paths, lists of paths, hop "
            "limits and SNDlib's kinds of survivability have no equal here"
        )
    if isinstance(unit := options.lightpath_capacity or 1, str):
        raise InputError("with --sndlib-model, give --lightpath-capacity in the file's own unit")
    draft.settings |= {"wavelengths": 1, "directed": model["ways"] == "DD"}
    draft.one_way_links, draft.demands_as_listed = False, True
    rounded = Counter[str]()

    def in_units(name: str, size: float, *, up: bool = False) -> int:
        exact = without_noise(min(size / unit, 1e18))
        rounded[f"{name} {'up' if up else 'down'}"] += exact % 1 > 0
        return math.ceil(exact) if up else math.floor(exact)

    for link, capacity in capacities.items():
        with naming(link.where.removeprefix(f"{draft.label}, ")):
            modules = [(_amount("capacity", a), _amount("cost", b)) for a, b in capacity.modules]
            laid = in_units("capacities", _amount("capacity", capacity.installed))
            link.fields["fibre_cost"] = unit * _amount("routing cost", capacity.routing_cost)
        offer: dict[int, float] = {}
        for size, cost in sorted(modules)[:1] if model["sizes"] == "S" else modules:
            if fibres := in_units("capacities", size):
                offer[fibres] = min(cost, offer.get(fibres, cost))
        setup_cost = link.fields.get("duct_cost", 0)
        link.fields |= {"duct_cost": setup_cost if model["charges"] == "Y" else 0}
        link.fields["dark_fibres"] = laid  # unlike installed ones, they pay the routing cost
        if not offer:
            link.fields["max_fibres"] = laid
            continue
        link.fields["cables"] = [
            {"id": str(fibres), "fibres": fibres, "cost": cost} for fibres, cost in offer.items()
        ]
        if model["sizes"] == "E":
            link.fields["max_cables"] = 1
    for demand in draft.tables.get("demands", []):
        if "traffic" in demand.fields:
            demand.fields["lightpaths"] = in_units("demands", demand.fields.pop("traffic"), up=True)
    _remark(draft, capacities, rounded, has_charges=model["charges"] == "Y")


def _amount(name: str, text: str) -> float:
    return amount(name, cells.number(name, text))


def _remark(
    draft: Draft, capacities: Mapping[Entry, Capacity], rounded: Counter[str], *, has_charges: bool
) -> None:
    draft.note(
        "took modules as cables, routing costs as fibre costs and demands as whole units on one "
        f"wavelength, {'with' if has_charges else 'without'} setup costs; where the model lets "
        "flows be fractions, its optimum is a lower bound"
    )
    for what, times in (+rounded).items():
        draft.note(f"rounded {what} to whole units, {counted(times, 'time')}")
    if sunk := sum(_amount("cost", capacity.installed_cost) for capacity in capacities.values()):
        draft.note(f"left out {sunk:,.10g} for pre-installed capacity, which every design pays")
    laid = [link for link in capacities if link.fields["dark_fibres"] and link.fields["duct_cost"]]
    if laid:
        draft.note(f"waived the setup cost of {counted(len(laid), 'link')} with capacity in place")
