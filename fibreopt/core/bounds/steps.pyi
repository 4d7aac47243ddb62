from typing import final

import numpy as np

@final
class CapacitySteps:
    def __init__(self, fibres: np.ndarray, columns: np.ndarray, sizes: np.ndarray) -> None: ...
