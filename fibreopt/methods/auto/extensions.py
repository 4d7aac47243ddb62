"""The last stage of `auto`, for a user's moves and a user's price on the whole state."""

import math
from collections.abc import Sequence
from functools import cache, partial

from fibreopt.core.engine.contract import Move
from fibreopt.core.routing.candidates import find_candidates
from fibreopt.core.state.state import State
from fibreopt.methods.auto import annealings
from fibreopt.methods.auto.context import Context
from fibreopt.methods.moves import copies_for
from fibreopt.methods.networks import Networks
from fibreopt.methods.plans import state_of
from fibreopt.methods.settings import Settings
from fibreopt.search.run import Run


class ExtensionStage:
    """Anneals the best design on the user's own links."""

    def __init__(
        self, context: Context, networks: Networks, moves: Sequence[Move], settings: Settings
    ) -> None:
        self._context, self._networks = context, networks
        self._moves = copies_for(settings.workers, moves)
        self._candidates = cache(
            lambda: find_candidates(
                networks.users, settings.disjoint_paths, settings.shortest_paths
            )
        )
        self.moves_per_effort = annealings.moves_per_effort(networks.users)

    def gain(self) -> float:
        """The user asked for this stage, so it need not earn its time."""
        return math.inf

    def improve(self, turn: Run) -> None:
        context = self._context
        plan = self._networks.moved(context.incumbent.plan, self._networks.users)
        searches = [
            (
                partial(self._anneal, moves),
                state_of(plan, None, self._candidates if moves else None),
            )
            for moves in self._moves
        ]
        context.incumbent.improve(context.team, searches, turn)

    def _anneal(self, moves: list[Move], state: State, run: Run, seed: int) -> None:
        """A user's moves replace ours, unless ours are needed to lower a price on the state."""
        parameters = self._context.parameters
        if self._networks.prices_state:
            moves = [*moves, *annealings.usual_moves(state._network, parameters.fibres)]
        warmth = parameters.wavelengths.polish_warmth
        annealings.trim(state, moves, warmth, parameters.fibres, run, seed)
