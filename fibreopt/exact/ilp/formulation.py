"""The paper's two ILPs, corrected and tightened, with every variant of the problem."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from fibreopt.exact.graph import Graph
from fibreopt.exact.ilp.options import Route, RouteOption, RouteOptions, Stops, regenerators_at
from fibreopt.exact.ilp.spectrum import seats_in
from fibreopt.exact.plant import PlantColumns
from fibreopt.exact.program import Program, ones
from fibreopt.model.design import Backup, Lightpath
from fibreopt.model.equipment_prices import (
    regenerator_price,
    transponder_count,
    transponders_per_lightpath,
)
from fibreopt.model.errors import TooLargeError
from fibreopt.model.outages import Failure, fibres_needed
from fibreopt.model.problem import Demand, Problem, protection_of, protections_in

Routes = Mapping[str, Sequence[Route]]  # by demand id
Channel = tuple[str, int]  # a link and a wavelength
Key = tuple[Any, ...]  # of a column; with modes, it ends in the mode's id
ByFailure = dict[Failure, list[int]]

MOST_COEFFICIENTS = 20_000_000  # some gigabytes in the solver, and minutes to load


def refuse_too_large(variables: int, coefficients: int, *, epsilon: bool) -> None:
    if coefficients > MOST_COEFFICIENTS:
        raise TooLargeError(
            f"the ILP would have about {variables:,} variables and {coefficients:,} coefficients; "
            f"the limit is {MOST_COEFFICIENTS:,} coefficients. Use method auto for a design and "
            "`fibreopt bound` for its gap, or give the ILP fewer wavelengths or paths"
            + (", or drop the epsilon rule" if epsilon else "")
        )


def estimate_size(problem: Problem, routes: Routes, *, epsilon: bool) -> tuple[int, int]:
    """The variables and coefficients that lightpaths and backups bring, which are nearly all."""
    options = RouteOptions(problem)
    releases = problem.stub_release and "shared" in protections_in(problem)
    variables = coefficients = 0
    for demand in problem.demands:
        protection = protection_of(problem, demand)
        for route, mode, _, cuts, backups in options.of(demand, routes[demand.id]):
            width = (mode or demand).slots
            colours, span = len(options.blocks.starts(width)), len(options.blocks.taken(0, width))
            states = len(cuts) if protection == "shared" else 1
            released = len(cuts) if releases and protection != "dedicated" else 0
            variables += colours * (1 + len(backups) * (1 + 2 * colours * epsilon))
            each = 2 + len(route) * (1 + span + released)
            each += sum(1 + len(backup) * (1 + span * states) for backup in backups)
            each += (1 + len(backups) * (1 + 5 * colours)) * (epsilon and bool(backups))
            coefficients += colours * each
    return variables, coefficients


class Formulation:
    """The program, and the way from a design to its columns and back.

    Attributes
    ----------
    lightpaths : the columns of the paper's φ, by (demand, route, wavelength)
    backups : those of its ψ, by (demand, route, backup route, backup wavelength)
        Both count new lightpaths only. With modes, each key ends in the mode's id.
    """

    def __init__(self, problem: Problem, routes: Routes, *, epsilon: bool) -> None:
        self.problem, self.program = problem, Program()
        self.plant = PlantColumns(self.program, Graph(problem), every_site=True)
        self.lightpaths: dict[Key, int] = {}
        self.backups: dict[Key, int] = {}
        self._options, self._epsilon = RouteOptions(problem), epsilon
        self._releases = problem.stub_release and "shared" in protections_in(problem)
        self._stops: dict[int, Stops] = {}  # per column of a lightpath or backup
        self._pairings: dict[tuple[int, int], tuple[int, int]] = {}  # ψ with its index c, and ε
        self._existing: list[int] = []  # a column fixed at 1 for each lightpath in service
        self._loads: dict[int, list[int]] = {}  # a column, and those of which it is the sum
        self._spares: dict[int, tuple[int, ByFailure]] = {}  # of regenerators, and those paid for
        self._blocks = self._options.blocks
        self._position = {link.id: at for at, link in enumerate(problem.links)}
        self._lit: dict[Channel, list[int]] = defaultdict(list)
        self._taken: dict[Channel, ByFailure] = defaultdict(lambda: defaultdict(list))
        self._freed: dict[Channel, ByFailure] = defaultdict(lambda: defaultdict(list))
        self._regenerated: dict[tuple[str, str], ByFailure] = defaultdict(lambda: defaultdict(list))
        if not problem.modes:
            self.program.constant += problem.transponder_cost * transponder_count(problem)
        self._add_existing()
        for demand in problem.demands:
            if self._options.volumes[demand.id]:
                self._add_demand(demand, self._options.of(demand, routes[demand.id]))
        for channel in dict.fromkeys([*self._lit, *self._taken]):
            self._add_capacity(channel)
        self._add_spare_regenerators()

    def values_of(self, lightpaths: Sequence[Lightpath]) -> dict[int, float] | None:
        """The columns of a design, or of the nearest under the rules, if it has the routes."""
        lightpaths = self._options.under_rules(lightpaths, epsilon=self._epsilon)
        counts: Counter[int] = Counter(self._existing)
        for path in lightpaths[len(self._existing) :]:
            mode, route = (() if path.mode is None else (path.mode,)), tuple(path.route)
            own = self.lightpaths.get((path.demand, route, path.wavelength, *mode), -1)
            counts[own] += 1
            if backup := path.backup:
                key = path.demand, route, tuple(backup.route), backup.wavelength, *mode
                counts[spare := self.backups.get(key, -1)] += 1
                if (own, spare) in self._pairings:
                    paired, chosen = self._pairings[own, spare]
                    counts[paired] += 1
                    counts[chosen] = 1
        if -1 in counts:
            return None
        values = self.plant.values(fibres_needed(self.problem, lightpaths))
        values |= {load: sum(counts[part] for part in parts) for load, parts in self._loads.items()}
        for column, (paid, users) in self._spares.items():
            worst = max(sum(counts[user] for user in cut) for cut in users.values())
            values[column] = worst - paid
        return values | dict(counts)

    def lightpaths_of(self, values: Mapping[int, float]) -> list[Lightpath]:
        def times(column: int) -> range:
            return range(round(values.get(column, 0)))

        backup_of: dict[int, Backup] = {}
        spare: dict[Key, list[Backup]] = defaultdict(list)
        for (demand, route, backup, colour, *mode), column in self.backups.items():
            for _ in times(column):
                stops = regenerators_at(self._stops[column], colour)
                backup_of[column] = Backup(backup, colour, regenerators=stops)
                spare[demand, route, *mode].append(backup_of[column])
        paired = {
            own: backup_of[backup]
            for (own, backup), (column, _) in self._pairings.items()
            if times(column)
        }
        lightpaths = list(self.problem.existing_lightpaths)
        for (demand, route, colour, *mode), column in self.lightpaths.items():
            for _ in times(column):
                left = spare[demand, route, *mode]
                path = Lightpath(
                    demand, route, colour, paired.get(column) or (left.pop() if left else None)
                )
                if mode:
                    stops = regenerators_at(self._stops[column], colour)
                    path = replace(path, mode=mode[0], regenerators=stops)
                lightpaths.append(path)
        return lightpaths

    def _add_existing(self) -> None:
        failures, demands = self._options.failures, {d.id: d for d in self.problem.demands}
        for path in self.problem.existing_lightpaths:
            column = self.program.add_column(f"existing_{len(self._existing)}", 1, lower=1)
            self._existing.append(column)
            demand = demands[path.demand]
            protection = protection_of(self.problem, demand)
            cuts = sorted(failures.cutting(demand.source, path.route, bool(demand.targets)))
            self._light_route(column, self._channels_of(demand, path), cuts, protection)
            if path.backup and protection != "none":
                self._light_backup(column, self._channels_of(demand, path.backup), cuts, protection)
                stops = tuple(stop.node for stop in path.backup.regenerators)
                if path.mode and protection == "shared":
                    self._share_regenerators(column, stops, path.mode, cuts)

    def _channels_of(self, demand: Demand, leg: Lightpath | Backup) -> list[Channel]:
        retuned = {stop.node: stop.wavelength for stop in leg.regenerators}
        nodes = self._options.failures.nodes_along(demand.source, leg.route)
        channels, colour = [], leg.wavelength
        for node, link in zip(nodes, leg.route, strict=False):
            colour = retuned.get(node, colour)
            channels.append((link, colour))
        return channels

    def _add_demand(self, demand: Demand, options: Iterator[RouteOption]) -> None:
        program, volume = self.program, self._options.volumes[demand.id]
        rates: dict[int, float] = {}
        over: dict[str, list[int]] = defaultdict(list)
        for option in options:
            own = self._add_routes(demand, option, over)
            rates |= dict.fromkeys(own, option.mode.gbps if option.mode else 1)
            if option.backups:
                spare = self._add_backups(demand, option, over)
                program.add_row(ones(spare) | dict.fromkeys(own, -1), least=0, most=0)
                if self._epsilon:
                    self._add_epsilon_rule(own, spare, volume)
        if seating := self._options.seatings.get(demand.id):
            for rate, seats in seating.seats.items():
                offered = {column: seats_in(gbps, rate) for column, gbps in rates.items()}
                program.add_row({column: n for column, n in offered.items() if n}, least=seats)
        elif demand.id in self._options.rates:
            program.add_row(rates, least=self._options.rates[demand.id])
        else:
            program.add_row(ones(rates), least=volume, most=volume)
        # In place of the paper's big M: a lightpath and its backup cross a duct once at most.
        for link, columns in over.items():
            duct = self.plant.ducts[self._position[link]]
            program.add_row(ones(columns) | {duct: -volume}, most=0)

    def _add_routes(
        self, demand: Demand, option: RouteOption, over: dict[str, list[int]]
    ) -> list[int]:
        protection, mode, price = protection_of(self.problem, demand), option.mode, 0.0
        if mode:
            price = transponders_per_lightpath(protection) * mode.cost
            price += len(option.stops) * regenerator_price(mode)
        volume, columns = self._options.volumes[demand.id], []
        width = (mode or demand).slots
        for colour in self._blocks.starts(width):
            column = self.program.add_column(
                f"lightpaths_{len(self.lightpaths)}", volume, price=price
            )
            self.lightpaths[demand.id, option.route, colour, *([mode.id] if mode else [])] = column
            self._stops[column] = option.stops
            columns.append(column)
            channels = list(product(option.route, self._blocks.taken(colour, width)))
            self._light_route(column, channels, option.cuts, protection)
        for link in option.route:
            over[link] += columns
        return columns

    def _add_backups(
        self, demand: Demand, option: RouteOption, over: dict[str, list[int]]
    ) -> list[int]:
        protection, mode = protection_of(self.problem, demand), option.mode
        each = regenerator_price(mode) if mode and protection == "dedicated" else 0
        volume, columns = self._options.volumes[demand.id], []
        width = (mode or demand).slots
        for (backup, stops), colour in product(option.backups.items(), self._blocks.starts(width)):
            name = f"backups_{len(self.backups)}"
            column = self.program.add_column(name, volume, price=each * len(stops))
            key = demand.id, option.route, backup, colour, *([mode.id] if mode else [])
            self.backups[key], self._stops[column] = column, stops
            columns.append(column)
            channels = list(product(backup, self._blocks.taken(colour, width)))
            self._light_backup(column, channels, option.cuts, protection)
            if mode and protection == "shared":
                self._share_regenerators(column, stops, mode.id, option.cuts)
            for link in backup:
                over[link].append(column)
        return columns

    def _light_route(
        self, column: int, channels: list[Channel], cuts: list[Failure], protection: str
    ) -> None:
        for channel in channels:
            self._lit[channel].append(column)
            for failure in cuts if self._releases and protection != "dedicated" else ():
                self._freed[channel][failure].append(column)

    def _light_backup(
        self, column: int, channels: list[Channel], cuts: list[Failure], protection: str
    ) -> None:
        for channel in channels:
            if protection == "dedicated":
                self._lit[channel].append(column)
            else:
                for failure in cuts:
                    self._taken[channel][failure].append(column)

    def _share_regenerators(
        self, column: int, stops: Stops, mode: str, cuts: list[Failure]
    ) -> None:
        for node, failure in product(stops, cuts):
            self._regenerated[node, mode][failure].append(column)

    def _add_epsilon_rule(self, own: list[int], spare: list[int], volume: int) -> None:
        """All the lightpaths on one route and wavelength have the same backup."""
        program = self.program
        for path in own:
            for backup in spare:
                paired = program.add_column(f"paired_{len(self._pairings)}", volume)
                chosen = program.add_column(f"epsilon_{len(self._pairings)}", 1)
                program.add_row({paired: 1, chosen: -volume}, most=0)
                self._pairings[path, backup] = paired, chosen
            pairs = [self._pairings[path, backup] for backup in spare]
            program.add_row(ones(paired for paired, _ in pairs) | {path: -1}, least=0, most=0)
            program.add_row(ones(chosen for _, chosen in pairs), most=1)
        for backup in spare:
            shares = ones(self._pairings[path, backup][0] for path in own)
            program.add_row(shares | {backup: -1}, least=0, most=0)

    def _add_capacity(self, channel: Channel) -> None:
        """The fibres carry a wavelength's load normally, and after each failure that adds to it."""
        program, lit = self.program, self._lit[channel]
        fibres = self.plant.fibres[self._position[channel[0]]]
        if channel not in self._taken:
            program.add_row(ones(lit) | {fibres: -1}, most=0)
            return
        load = program.add_column(f"load_{len(self._loads)}", program.upper[fibres], integer=False)
        self._loads[load] = lit
        program.add_row(ones(lit) | {load: -1}, least=0, most=0)
        program.add_row({load: 1, fibres: -1}, most=0)
        for failure, taken in self._taken.pop(channel).items():
            freed = dict.fromkeys(self._freed[channel][failure], -1)
            program.add_row(ones([load, *taken]) | freed | {fibres: -1}, most=0)

    def _add_spare_regenerators(self) -> None:
        """Shared backups need as many at a node as the worst failure lights there."""
        program, existing = self.program, set(self._existing)
        prices = {mode.id: regenerator_price(mode) for mode in self.problem.modes}
        most = sum(self._options.volumes.values())
        for (_, mode), users in self._regenerated.items():
            paid = max(len(existing.intersection(cut)) for cut in users.values())
            name = f"regenerators_{len(self._spares)}"
            spare = program.add_column(name, most, price=prices[mode])
            self._spares[spare] = paid, users
            for cut in users.values():
                program.add_row(ones(cut) | {spare: -1}, most=paid)
