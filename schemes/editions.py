"""How earlier releases designed the schemes.

A checkpoint resumes only with the design that it began with. The schemes themselves hold today's
rules alone. Each *override* here subclasses one of them, and puts back the methods that a later
release changed. An *edition* of a scheme is its class, under those of a list of overrides that
apply to it.
"""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..golden.base.distributions import Reals
from ..golden.base.errors import InputError
from .base.calibration import BudgetedScheme, Design
from .base.design import Designer, cheapest, within_budget
from .base.draws import SeedRule
from .base.layer import Layer, Use
from .base.scheme import Scheme
from .broadcast import Marton, Superposition
from .broadcast.cornered import CorneredScheme
from .broadcast.marton import trailer_uses
from .broadcast.time_sharing import Mixture
from .channel import AsymmetricChannel
from .interactive.rounds import Rounds
from .markov.codes import MarkovScheme
from .network.design import Budget, NetworkDesigner
from .network.layered import LayeredNetwork
from .network.plans import Network, Planning, any_best_planning
from .network.scheme import NetworkScheme
from .source import LossyBinary

_Scheme = TypeVar("_Scheme", bound=Scheme)
_Overrides = tuple[type[Scheme], ...]


# The first two releases.


class _NumpysSeeds(Scheme):
    """Its common randomness comes from NumPy's `SeedSequence`."""

    _seed_rule = SeedRule.NUMPY


class _NearlyUniform(BudgetedScheme):
    """Its message bits are nearly uniform, however few of those a biased input has."""

    _most_slack = 0


class _Unlisted(Rounds):
    """A speaker keeps its conflicts to itself."""

    @property
    def _lists_conflicts(self) -> bool:
        return False


class _AlwaysListed(BudgetedScheme):
    """It takes the list that it is offered, even where one path does better."""

    @cached_property
    def _chosen(self) -> Design:
        return self._calibrated()


class _SolversCorners(CorneredScheme):
    """SciPy's solver chooses among equal mixtures."""

    def _best_mixture(self, limits: Reals, rates: Reals) -> Mixture:
        from scipy.optimize import linprog

        best: Any = linprog(
            np.r_[-1, np.zeros(len(limits))],
            A_ub=np.column_stack([rates, -limits.T]),
            b_ub=np.zeros(len(rates)),
            A_eq=[np.r_[0, np.ones(len(limits))]],
            b_eq=[1],
        )
        return Mixture(best.x[1:], best.x[0], -best.ineqlin.marginals)


class _SolversPlans(LayeredNetwork):
    """SciPy's solver chooses among equal plans."""

    def _planning(self, network: Network) -> Planning:
        return any_best_planning(network, self._target.tolist())

    def _comparable(self, reach: float) -> float:
        return reach


# The first release alone.

# A shaping bit was drawn only where the sender's u was within this of a full bit.
_UNIFORM_TO_DRAW = 0.01
_PACKET_OVERHEAD_BITS = 48
_STEEPEST_SLOPE = 60.0


class _FirstDesigner(Designer):
    """It ignores conflicts, shapes by random rounding, and gives each packet a length field."""

    def _conflicts(self) -> Reals:
        return np.zeros(self.n)

    def shaped_layer(
        self, budget: float, message_bits: int | None = None, *, caution: float = 1
    ) -> Layer:
        deficit, errors = 1 - self.profile(self.sender).entropy, self.decoding_errors()
        is_uniform, is_reliable = deficit <= _UNIFORM_TO_DRAW, within_budget(errors, budget)
        uses = np.where(is_uniform, Use.DRAWN, np.where(is_reliable, Use.INFERRED, Use.SENT))
        is_message = is_uniform & is_reliable
        if message_bits is not None:
            is_message = cheapest(np.where(is_uniform, errors, 1 + deficit), message_bits)
        return self.layer(np.where(is_message, Use.MESSAGE, uses))

    def _has_nothing_to_say(self) -> bool:
        return False

    def predicted_layer(
        self, is_drawn: NDArray[np.bool_], budget: float, *, rounds_at_random: bool
    ) -> Layer:
        layer = super().predicted_layer(is_drawn, budget, rounds_at_random=rounds_at_random)
        return replace(layer, is_compact=False)


def _as_first(designer: Designer) -> Designer:
    return _FirstDesigner(**vars(designer))


def _drawn_for_rate(designer: Designer, bits: float) -> NDArray[np.bool_]:
    """The indices that the sender minds least, until the others cost about `bits` to send."""
    from scipy.special import entr

    surprising = designer.profile(designer.common).error_probability
    order = np.argsort(designer.profile(designer.sender).entropy, kind="stable")
    nats = entr(surprising) + entr(1 - surprising)
    is_drawn = np.ones(designer.n, bool)
    is_drawn[order] = np.cumsum(nats[order]) > bits * math.log(2)
    return is_drawn


class _NoPilot(BudgetedScheme):
    """Its budget is `block_error` itself."""

    def _calibrated(self) -> Design:
        return self._design_for(self.block_error)


class _FirstAsymmetric(AsymmetricChannel):
    @cached_property
    def _designer(self) -> Designer:
        return _as_first(super()._designer)


class _FirstSuperposition(Superposition):
    @cached_property
    def _designers(self) -> tuple[Designer, Designer]:
        satellite, cloud = super()._designers
        return _as_first(satellite), _as_first(cloud)


class _FirstMarton(Marton):
    """Its trailer has no short words, and rates first count the trailer of an unrated design."""

    _word_lengths = tuple(1 << power for power in range(5, 12))

    @cached_property
    def _designers(self) -> dict[tuple[int, bool], Designer]:
        return {key: _as_first(designer) for key, designer in super()._designers.items()}

    def _design_for(self, budget: float) -> Design:
        unrated = self._receiver_layers(1, budget, None)
        trailer = trailer_uses(self._trailer_word(1, unrated, budget), unrated)
        return self._design_from(budget, self.block_symbols + trailer)


class _FirstLossy(LossyBinary):
    """Its curve ends at a fixed slope, and a biased design is sized from entropies alone."""

    def _check(self) -> None:
        super()._check()
        self._steepest = _STEEPEST_SLOPE

    def _biased_layer(self) -> Layer:
        designer = _as_first(self._designer(self.rate))
        is_drawn = _drawn_for_rate(designer, self.rate * self.n - _PACKET_OVERHEAD_BITS)
        return designer.predicted_layer(is_drawn, 0, rounds_at_random=self.rounding == "random")


class _FirstRounds(Rounds):
    """It never tries the other rounding."""

    def _designer(self, round_index: int) -> Designer:
        return _as_first(super()._designer(round_index))

    @cached_property
    def _rounds_at_random(self) -> bool:
        return self.rounding == "random"


class _FirstMarkov(MarkovScheme):
    """It spends its budget on estimates of the error probabilities, and not on bounds."""

    @cached_property
    def _errors(self) -> Reals:
        return self._error_profiles(is_bound=False)


class _FirstNetworkDesigner(NetworkDesigner):
    """It ignores conflicts."""

    def _conflicts(self, stream: int, budget: Budget) -> Reals:
        return np.zeros(self._n)


class _FirstNetwork(NetworkScheme):
    @cached_property
    def _designer(self) -> NetworkDesigner:
        sizes = self.n, self.chain_length, self.list_size
        return _FirstNetworkDesigner(self.network, self.plans, *sizes)


# Today's rules for ties usually give what SciPy gave. Where they do not, the solver is asked.
_SOLVERS_TIES = (_SolversCorners, _SolversPlans)
_SECOND_RELEASE = (_AlwaysListed, _NearlyUniform, _Unlisted, _NumpysSeeds)
_FIRST_RELEASE = (
    *_SECOND_RELEASE,
    _NoPilot,
    _FirstAsymmetric,
    _FirstSuperposition,
    _FirstMarton,
    _FirstLossy,
    _FirstRounds,
    _FirstMarkov,
    _FirstNetwork,
)


@cache
def _edition_class(today: type[Scheme], overrides: _Overrides) -> type[Any]:
    def reduce(scheme: Scheme) -> tuple[Any, ...]:
        # Pickle could not find this class by its name.
        return _blank_edition, (today, overrides), vars(scheme)

    applying = [each for each in overrides if issubclass(today, each.__bases__)]
    return type(today.__name__, (*applying, today), {"_today": today, "__reduce__": reduce})


def _blank_edition(today: type[Scheme], overrides: _Overrides) -> Scheme:
    return object.__new__(_edition_class(today, overrides))


def _remade(scheme: _Scheme, overrides: _Overrides, **changes: Any) -> _Scheme:
    today = getattr(scheme, "_today", type(scheme))
    return _edition_class(today, overrides)(**scheme._given_keys | changes)


class _Releases:
    """Answers `Scheme.first_edition` and `Scheme.editions`."""

    def first_edition(self, scheme: _Scheme, ties: _Overrides = ()) -> _Scheme:
        # It searched for no key that was left to it. A plain number counts as given.
        defaults = {
            key.name: key.default for key in fields(scheme) if key.name in scheme._filled_in
        }
        return _remade(scheme, _FIRST_RELEASE + ties, **json.loads(json.dumps(defaults)))

    def editions(self, scheme: _Scheme) -> Iterator[_Scheme]:
        yield scheme
        for ties in (), _SOLVERS_TIES:
            with suppress(InputError):
                yield _remade(scheme, _SECOND_RELEASE + ties)
            with suppress(InputError):
                yield self.first_edition(scheme, ties)


Scheme._releases = _Releases()
