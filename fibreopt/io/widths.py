"""Settling the widths of modes and demands: as slots of a flexible grid, or not at all."""

import math
import re
from typing import Any

from fibreopt.io.draft import Draft, Entry, listing
from fibreopt.io.options import SLOT_GHZ, Options
from fibreopt.io.tables import cells
from fibreopt.model.errors import InputError
from fibreopt.model.values import count, positive

C_BAND_GHZ = 4800
ROUNDING = 1e-9


def settle_widths(network: Draft, traffic: Draft, options: Options) -> bool:
    """Leave `slots` on the entries that are to have them.

    Returns whether a fixed grid's channels are too narrow, so that its frequencies would mislead.
    """
    modes, demands = network.tables.get("modes", []), traffic.tables.get("demands", [])
    entries, is_ours = (
        (modes, options.modes is None and network.ours) if modes else (demands, False)
    )
    is_ours |= not modes and traffic.ours
    for demand in demands if modes else ():
        ghz, slots = demand.fields.pop("width_ghz", None), demand.fields.pop("slots", 1)
        if ghz is not None or slots not in (1, "1"):
            traffic.note("left out the demands' widths, as the modes say what a lightpath takes")
    stated = network.settings.get("channel_ghz")
    if options.band_ghz is not None:
        has_slots = any(entry.fields.get("slots", 1) != 1 for entry in entries)
        if is_ours and has_slots and stated not in (None, SLOT_GHZ):
            network.fault(f"its slots are of {stated:g} GHz, not {SLOT_GHZ}: give --wavelengths N")
        slots = math.floor(options.band_ghz / SLOT_GHZ + ROUNDING)
        network.settings |= {"wavelengths": slots, "channel_ghz": SLOT_GHZ}
        _to_slots(network, entries, SLOT_GHZ, "modes" if modes else "demands")
    elif is_ours or (stated or math.inf) <= SLOT_GHZ:
        _to_slots(network, entries, stated, None)
    else:
        return _drop_widths(network, entries, "modes" if modes else "demands")
    return False


def _to_slots(network: Draft, entries: list[Entry], slot_ghz: Any, needing: str | None) -> None:
    """`needing` names the entries, if each of them must have a width."""
    lacking = [entry for entry in entries if not {"slots", "width_ghz"} & entry.fields.keys()]
    if needing == "demands" and not network.findings.has_read_all:
        needing = None  # the file that could not be read may be that of the modes
    if needing and entries and len(lacking) == len(entries):
        return network.fault(
            f"--band-ghz needs the width of each of the {needing}, under a heading such as "
            "'Width (GHz)' or 'slots': add one, or give --column width_ghz=HEADING",
            "--column width_ghz=HEADING",
        )
    for entry in lacking if needing and not network.ours else ():
        network.findings.fault(entry.where, "the width is missing")
    rounded: dict[str, None] = {}
    for entry in entries:
        slots, ghz = entry.fields.pop("slots", None), entry.fields.pop("width_ghz", None)
        try:
            if slots is not None:
                entry.fields["slots"] = count("slots", cells.number("slots", slots), least=1)
            elif ghz is not None and slot_ghz is None:
                raise InputError("a width in GHz needs --band-ghz, or the setting channel_ghz")
            elif ghz is not None:
                ghz = _ghz(ghz)
                entry.fields["slots"] = slots = math.ceil(ghz / slot_ghz * (1 - ROUNDING))
                if slots * slot_ghz > ghz * (1 + ROUNDING):
                    rounded[f"{ghz:g} to {slots * slot_ghz:g}"] = None
        except InputError as error:
            network.findings.fault(entry.where, str(error))
    if rounded:
        network.note(f"rounded the widths up to whole slots: {listing(rounded)} GHz")
    return None


def _drop_widths(network: Draft, entries: list[Entry], kind: str) -> bool:
    widths, has_any = [0.0], False
    for entry in entries:
        slots, ghz = entry.fields.pop("slots", None), entry.fields.pop("width_ghz", None)
        has_any |= slots is not None or ghz is not None
        try:
            widths.append(SLOT_GHZ * cells.number("slots", slots) if ghz is None else _ghz(ghz))
        except InputError:
            continue  # on a fixed grid the column need not make sense
    if not has_any:
        return False
    stated, wavelengths = network.settings.get("channel_ghz"), network.settings.get("wavelengths")
    channel = stated or (C_BAND_GHZ / wavelengths if wavelengths else math.inf)
    text = f"dropped the widths of the {kind}, as each lightpath takes one wavelength"
    is_too_narrow = max(widths) > channel * (1 + ROUNDING)
    if is_too_narrow:
        band = "" if stated else f", if {wavelengths} share the C band"
        text += (
            f". The widest takes {max(widths):g} GHz and a channel has {channel:.4g}{band}, so "
            "neighbours would overlap, and no frequencies are shown"
        )
    network.note(f"{text}; --band-ghz {C_BAND_GHZ} plans them on a flexible grid")
    return is_too_narrow


def _ghz(cell: Any) -> float:
    if isinstance(cell, str):
        cell = re.sub(r"(?i)\s*ghz$", "", cell.strip())
    return positive("the width in GHz", cells.number("the width in GHz", cell))
