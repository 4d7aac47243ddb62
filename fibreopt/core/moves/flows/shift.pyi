from fibreopt.core.engine.contract import Move
from fibreopt.core.moves.flows.chances import ShiftChances

class ShiftFlows(Move):
    def __init__(self, chances: ShiftChances) -> None: ...
