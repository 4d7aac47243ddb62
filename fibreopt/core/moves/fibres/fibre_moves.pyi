from typing import Final

from fibreopt.core.state.state import StateMove

class TrimFibres(StateMove): ...

class FitFibres(StateMove):
    is_done: Final[bool]
    thrift: float
    urgency: float
    def __init__(self, fibres: dict[int, int], goal: float = ...) -> None: ...
    def set_patience(self, moves: float, steps_once_fitted: float) -> None: ...
