"""The paper's two settings: a pair of terminals, and a network with a sink."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...golden.base.distributions import MAX_TABLE_SIZE, as_distribution
from ...golden.base.errors import InputError
from ...golden.engine import Engine
from ..base.design import Axes
from ..base.keys import ADDED
from .rounds import Rounds
from .staircase import endless_and_rate
from .terminal import Terminal


@dataclass(kw_only=True, eq=False)
class InteractiveComputation(Rounds):
    """Two terminals each compute a function of both sources; the preset is the AND of fair bits.

    `n` is the block length, and `rounding` is "map" or "random". `function_b` is to terminal 2 what
    `function_a` is to terminal 1.
    """

    sources: Any = ((0.25, 0.25), (0.25, 0.25))
    """P(x, y)."""
    function_a: Any = None
    """What terminal 1 computes, for each (x, y). The default is AND."""
    function_b: Any = None
    function: Any = field(default=None, metadata=ADDED)
    """For both terminals, in place of those two."""

    name = "interactive-and"

    def _check(self) -> None:
        functions: dict[int, tuple[str, Any]] = {
            0: ("function_a", self.function_a),
            1: ("function_b", self.function_b),
        }
        if self.function is not None:
            if self.function_a is not None or self.function_b is not None:
                raise InputError("give function for both terminals, or function_a and function_b")
            functions = dict.fromkeys(functions, ("function", self.function))
        self._set_up(as_distribution(self.sources, "sources", (None, None)), functions)

    def _knowledge(self, party: int) -> Axes:
        return (party,)

    def figures(self, rates: Sequence[float], distortions: Sequence[float]) -> dict[str, Any]:
        """For the AND of independent bits, the sum rate that endless rounds tend to."""
        law, x, y = self.source_law, self.source_law.sum(axis=1), self.source_law.sum(axis=0)
        is_and = all(np.array_equal(truth, [[0, 0], [0, 1]]) for truth in self.truths.values())
        if is_and and np.allclose(law, np.outer(x, y), atol=1e-9):
            return {"infinite_round_limit": endless_and_rate(float(x[1]), float(y[1]))}
        return {}


@dataclass(kw_only=True, eq=False)
class CollocatedNetwork(Rounds):
    """A sink overhears m terminals and computes a function; the preset is the AND of three bits.

    `n` is the block length, and `rounding` is "map" or "random".
    """

    sources: Any = ((0.5, 0.5),) * 3
    """A distribution for each terminal. They are independent."""
    function: Any = None
    """With an axis for each source. The default is AND."""

    name = "collocated"

    def _check(self) -> None:
        if (
            not isinstance(self.sources, list | tuple | np.ndarray)
            or not 2 <= len(self.sources) <= 8
        ):
            raise InputError(
                "sources must be a list of 2 to 8 distributions, one for each terminal"
            )
        joint = np.ones(())
        for number, source in enumerate(self.sources, 1):
            law = as_distribution(source, f"source {number}", (None,))
            if joint.size * law.size > MAX_TABLE_SIZE:
                raise InputError(f"the sources have over {MAX_TABLE_SIZE} joint values")
            joint = np.multiply.outer(joint, law)
        self._set_up(joint, {joint.ndim: ("function", self.function)})

    def _knowledge(self, party: int) -> Axes:
        """Independent sources say nothing about each other's messages."""
        return ()

    def sink(self, engine: Engine, *, seed: int = 0, block: int = 0) -> Terminal:
        """The party without a source, which listens to every round and then has the `result()`."""
        return Terminal(self, engine, self.terminal_count, None, self._draws(seed, block))
