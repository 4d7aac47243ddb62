"""What the model needs of the readers. The package fills it in, so that imports point one way."""

from collections.abc import Callable

read_graph: Callable[..., object]  # behind `Problem.from_networkx`
