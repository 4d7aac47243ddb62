"""The arguments that name a problem and fill its gaps, shared by the commands that read one."""

from __future__ import annotations

import argparse
import os
import re
from typing import TYPE_CHECKING, Any

from fibreopt.model.errors import InputError

if TYPE_CHECKING:
    from fibreopt.model.design import Design
    from fibreopt.model.problem import Problem

_DESIGN_START = re.compile(rb'\W*"format"\s*:\s*"fibreopt-design"')


def _assignment(text: str) -> tuple[str, str]:
    key, equals, name = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected two names joined by '=', not {text!r}")
    return key.strip(), name


class _AddRate(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        condition, price = values
        try:
            rate = float(price)
        except ValueError:
            raise argparse.ArgumentError(self, f"expected a price, not {price!r}") from None
        rates = dict(getattr(namespace, self.dest) or {})
        rates.setdefault(condition, rate)
        setattr(namespace, self.dest, rates)


def _option(kind: Any, metavar: str, help: str, **more: Any) -> dict[str, Any]:
    return {"type": kind, "metavar": metavar, "help": help, **more}


def _switch(help: str) -> dict[str, Any]:
    return {"action": "store_true", "default": None, "help": help}


_GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    "filling the file's gaps, or overriding it": {
        "wavelengths": _option(int, "N", "wavelengths per fibre"),
        "band_ghz": _option(
            float,
            "GHZ",
            "in place of --wavelengths: a flexible grid of 12.5 GHz slots; C band: 4800",
        ),
        "whole_clients": _switch("never split a service such as 400GE; --band-ghz implies this"),
        "protection": {"choices": ("none", "shared", "dedicated"), "help": "the kind of backup"},
        "force_protection": {
            "choices": ("none", "shared", "dedicated"),
            "help": "as --protection, but also for demands that state their own",
        },
        "currency": _option(str, "NAME", "what reports call the unit of the prices, such as EUR"),
        "duct_cost_per_km": _option(float, "PRICE", "price every duct by its length"),
        "fibre_cost_per_km": _option(float, "PRICE", "price every fibre by its length"),
        "lightpath_capacity": _option(
            str,
            "TRAFFIC",
            "traffic per lightpath, in the file's unit or as 100G; demands are rounded up",
        ),
        "nodes": _option(str, "FILE", "more nodes, or their positions"),
        "demands": _option(str, "FILE", "demands, as a list or a matrix"),
        "modes": _option(str, "FILE", "transponder modes, as a table or a JSON list"),
        "uniform_demand": _option(int, "N", "N lightpaths between each two sites"),
        "hub": _option(
            str, "SITE", "send those to a hub instead; if repeated, to any of them", action="append"
        ),
        "neighbours": _option(int, "K", "add candidate links to each site's K nearest"),
        "default_length_km": _option(float, "KM", "the length of links that have no other"),
    },
    "keeping routes and backups apart": {
        "node_failures": _switch("protect against the failure of any node too"),
        "separation_m": _option(float, "METRES", "keep each route this far from its backup"),
        "entry_m": _option(float, "METRES", "except this near to an end that they share (50)"),
    },
    "pricing the plant": {
        "cables": _option(str, "FILE", "the cables on offer: sizes in strands, and prices per km"),
        "span_km": _option(float, "KM", "place amplifier huts at most this far apart"),
        "hut_cost": _option(float, "PRICE", "the price of a hut"),
        "amplifier_cost": _option(float, "PRICE", "paid at each hut for each new fibre"),
        "port_cost": _option(float, "PRICE", "paid for each fibre end at a site"),
        "rent_years": _option(float, "N", "take yearly prices as rent, and count N years of it"),
        "duct_rent_per_km": _option(float, "PRICE", "the yearly rent of every duct, by its length"),
        "fibre_rent_per_km": _option(float, "PRICE", "the yearly rent of every fibre, likewise"),
        "sndlib_model": _option(
            str, "NAME", "read SNDlib's modules as cables and its demands as units, as in U-U-M"
        ),
    },
    "settling what the file leaves unclear": {
        "column": _option(
            _assignment,
            "FIELD=HEADING",
            "such as source='Site A'; may be repeated",
            action="append",
        ),
        "sheet": _option(
            _assignment, "TABLE=NAME", "such as demands=2030; may be repeated", action="append"
        ),
        "where": _option(
            _assignment,
            "HEADING=VALUE",
            "read only the rows with this value, such as year=2030; may be repeated",
            action="append",
        ),
        "ignore": _option(
            str,
            "HEADING",
            "leave this column out, and take all its rows; may be repeated",
            action="append",
        ),
        "unit": _option(
            _assignment,
            "QUANTITY=UNIT",
            "such as length=m, traffic=Mbit/s or duct_cost=kEUR/km; may be repeated",
            action="append",
        ),
        "coordinates": {"choices": ("degrees", "km", "m"), "help": "what x and y are"},
        "opposite_links": {"choices": ("merge", "keep"), "help": "links A to B and B to A"},
        "opposite_demands": {"choices": ("merge", "keep"), "help": "demands A to B and B to A"},
        "encoding": _option(str, "NAME", "of text that is not Unicode, such as cp1250"),
        "decimal": {"choices": ("point", "comma"), "help": "the decimal mark"},
    },
    "reading a map": {
        "layer": _option(str, "NAME", "read only this layer; may be repeated", action="append"),
        "crs": _option(str, "CODE", "of coordinates that state none, such as EPSG:25832"),
        "snap_m": _option(
            float, "METRES", "close gaps this wide at lines' ends (routes: 100; streets: 1)"
        ),
        "stated_lengths": {
            "choices": ("check", "keep"),
            "help": "keep lengths that the lines contradict, in place of measuring those lines",
        },
        "accept_incomplete": _switch("read a download that says that it is incomplete"),
        "drops": _option(int, "N", "drops from each site to the lines: 0, 1 (default) or 2"),
        "drop_cost_per_km": _option(float, "PRICE", "the price of a drop's duct"),
        "ducts": {
            "nargs": 2,
            "metavar": ("FILE", "PRICE"),
            "action": _AddRate,
            "help": "join a file or layer of existing ducts to the streets, at this price per km; "
            "may be repeated",
        },
        **{
            f"{thing}_cost_per_km_if": {
                "nargs": 2,
                "metavar": ("ATTRIBUTE=VALUE", "PRICE"),
                "action": _AddRate,
                "help": f"price the {thing}s of such lines, as in highway=primary,trunk {price}; "
                "may be repeated, and the first that fits counts",
            }
            for thing, price in (("duct", 90000), ("fibre", 1500))
        },
    },
}
READING_TITLES = tuple(_GROUPS)


def add_problem_arguments(parser: argparse.ArgumentParser, or_design: str = "") -> None:
    """`or_design` says what a design means in the problem's place, if the command takes one."""
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        help="a network: fibreopt JSON, a workbook, CSV, SNDlib, GML, GraphML, node-link JSON, "
        "GNPy, Net2Plan, .net, GeoJSON, GeoPackage, Shapefile, KML, OpenStreetMap, OFDS, or a zip "
        "of any of these" + (or_design and f". Or a design, for {or_design}"),
    )
    for title, options in _GROUPS.items():
        group = parser.add_argument_group(title)
        for keyword, details in options.items():
            group.add_argument("--" + keyword.replace("_", "-"), **details)


def files_read(arguments: argparse.Namespace) -> list[str]:
    """The files that the problem is read from."""
    names = "problem", "nodes", "demands", "modes", "cables"
    given = [getattr(arguments, name, None) for name in names]
    return [*filter(None, given), *(getattr(arguments, "ducts", None) or ())]


def read_problem(arguments: argparse.Namespace) -> Problem:
    from fibreopt.io.reader import read

    return read(arguments.problem, **reading_options(arguments))


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for group in _GROUPS.values() for name in group}
    for repeated in "column", "sheet", "unit":
        options[repeated] = dict(options[repeated] or ())
    options["where"] = {}
    for heading, value in arguments.where or ():
        options["where"].setdefault(heading, []).append(value)
    return options


def read_problem_and_design(arguments: argparse.Namespace) -> tuple[Problem, Design | None]:
    """If a design stands in the problem's place, the options change its problem."""
    from fibreopt.io.reader import read_changed, read_design

    if not _is_design(arguments.problem):
        return read_problem(arguments), None
    design = read_design(arguments.problem)
    return read_changed(design.problem, arguments.problem, reading_options(arguments)), design


def _is_design(path: str) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False  # a pipe can be read only once, and the reader names any fault
    with open(path, "rb") as file:
        return bool(_DESIGN_START.match(file.read(100)))


def design_given(arguments: argparse.Namespace) -> Design | None:
    """The design that stands in the problem's place, if one does."""
    from fibreopt import read_design

    if not _is_design(arguments.problem):
        return None
    for name in (name for group in _GROUPS.values() for name in group):
        if getattr(arguments, name) is not None:
            raise InputError(
                f"{arguments.problem} is a design, whose problem is taken as it stands: "
                f"leave --{name.replace('_', '-')} out"
            )
    return read_design(arguments.problem)
