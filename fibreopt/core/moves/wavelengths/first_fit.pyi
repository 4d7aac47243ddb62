from fibreopt.core.state.plan import Plan
from fibreopt.core.state.state import State

def fit_first(
    state: State, plan: Plan, fibres: dict[int, int], tries: int = 1, seed: int = 0
) -> None: ...
