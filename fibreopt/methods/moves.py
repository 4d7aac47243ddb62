"""The built-in moves by name, and each method's choice among them."""

import copy
from collections.abc import Iterable, Sequence
from typing import TypeVar

from fibreopt.core.engine.contract import Move
from fibreopt.core.moves.fibres.fibre_moves import TrimFibres
from fibreopt.core.moves.fibres.route_moves import Rebuild
from fibreopt.core.moves.paper import (
    Allocate,
    BulkDisconnect,
    DisconnectLightpath,
    DisconnectLink,
    ReassignLightpath,
    ReassignLink,
    ReassignLinkRandomly,
)
from fibreopt.model.errors import ExtensionError, InputError
from fibreopt.model.values import shown, suggestion

Copied = TypeVar("Copied")

MOVES: dict[str, type[Move]] = {
    "reassign_lightpath": ReassignLightpath,
    "reassign_link": ReassignLink,
    "reassign_link_randomly": ReassignLinkRandomly,
    "allocate": Allocate,
    "disconnect_lightpath": DisconnectLightpath,
    "disconnect_link": DisconnectLink,
    "bulk_disconnect": BulkDisconnect,
    "trim_fibres": TrimFibres,
    "rebuild": Rebuild,
}
DEFAULT_MOVES = {
    "sa": ("reassign_link",),
    "sal": ("allocate", "disconnect_lightpath", "disconnect_link", "bulk_disconnect"),
}


def resolve_moves(method: str, moves: Iterable[str | Move] | str | Move | None) -> list[Move]:
    """Moves for names. SAL is given the allocation and bulk disconnection that it lacks."""
    if moves is None:
        moves = DEFAULT_MOVES.get(method, ())
    elif isinstance(moves, str):
        moves = moves.split(",")
    elif isinstance(moves, Move | type) or not isinstance(moves, Iterable):
        moves = [moves]
    elif not (moves := list(moves)):
        raise InputError("moves is empty: name at least one, or leave it out")
    resolved = [_resolve(move) for move in moves]
    for move in resolved:
        if method != "auto" and move.stage == "ducts":
            raise ExtensionError(
                f"{type(move).__name__} moves Ducts, not a State, so it needs method auto"
            )
    if method == "sal":
        roles = {move.role for move in resolved}
        return resolved + [kind() for kind in (Allocate, BulkDisconnect) if kind.role not in roles]
    for move in resolved:
        if move.role in ("allocate", "disconnect", "bulk"):
            usable = ", ".join(name for name, kind in MOVES.items() if kind.role == "reassign")
            raise InputError(f"the move {name_of(move)} is for method sal; {method} takes {usable}")
    return resolved


def name_of(move: Move) -> str:
    if isinstance(name := getattr(move, "name", None), str):
        return name
    names = {kind: name for name, kind in MOVES.items()}
    return names.get(type(move), type(move).__qualname__)


def copies_for(workers: int, moves: Sequence[Move]) -> list[list[Move]]:
    """The moves themselves for the first worker, and copies for each other."""
    return [list(moves), *(copy_for_worker(list(moves)) for _ in range(workers - 1))]


def copy_for_worker(original: Copied) -> Copied:
    try:
        return copy.deepcopy(original)
    except Exception as error:  # copying runs the user's code, which may raise anything
        raise ExtensionError(
            f"each worker needs a deep copy of every move and part: {error}. A Cython class with a "
            "pointer or a memoryview must define __reduce__"
        ) from error


def _resolve(move: object) -> Move:
    if isinstance(move, Move):
        return move
    if isinstance(move, type) and issubclass(move, Move):
        raise InputError(f"moves takes instances: write {move.__name__}(), not {move.__name__}")
    name = move.strip().replace("-", "_") if isinstance(move, str) else None
    if name is None or name not in MOVES:
        hint = suggestion(name, MOVES)
        raise InputError(f"unknown move {shown(move)}{hint}; the moves are {', '.join(MOVES)}")
    return MOVES[name]()
