"""What an engine does, and the checks that every engine makes on a request."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..base.arrays import Bits, as_bits, as_numbers, refuse_nan
from ..base.errors import InputError, require_integer
from ..codes.limits import check_length
from ..kernels.constants import MAX_LIST_SIZE, Role
from .symbol_protocol import SymbolEngine

SEED_BITS = 28
CHECK_BITS = 16


class PassResult(NamedTuple):
    """What a pass of an `Engine` decided: the bits `u`, and their transform `x`.

    `posterior_leaves` and `prior_leaves` are the LLRs of each u, or None unless they were asked
    for. Each has shape (frames, N).
    """

    u: Bits
    x: Bits
    posterior_leaves: NDArray[np.float32] | None = None
    prior_leaves: NDArray[np.float32] | None = None


class ListResult(NamedTuple):
    """The path that a list pass chose: its bits `u` and their transform `x`, each (frames, N).

    `passed` says for each frame whether that path meets the check.
    """

    u: Bits
    x: Bits
    passed: NDArray[np.bool_]


class Paths(NamedTuple):
    """Every path of a list after a pass, best first.

    `x` has shape (frames, L, N), and the others (frames, L). `parents` is the path that each began
    the pass as, `metrics` is its cost over the best in nats, and `sums` is its check sum.
    """

    x: Bits
    parents: NDArray[np.int32]
    metrics: NDArray[np.float32]
    sums: NDArray[np.int32]


class Engine(Protocol):
    """The successive-cancellation pass that the schemes are written on.

    `FloatEngine`, `GoldenEngine` and `cosim.RtlEngine` are its three backends.
    """

    @property
    def symbols(self) -> SymbolEngine:
        """The engine for symbols, on the same backend."""
        ...

    def transform(self, bits: ArrayLike) -> Bits:
        """Multiply (frames, N) bits by F^(kron n), which is its own inverse."""
        ...

    def run(
        self,
        roles: ArrayLike,
        posterior: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        given: ArrayLike | None = None,
        seeds: ArrayLike | None = None,
        leaves: bool = False,
    ) -> PassResult:
        """Decide u index by index.

        `roles` has shape (N,). `posterior` and `prior` are LLRs of x, of shape (frames, N): given
        all that this party sees, and given what both parties know. `given` has that shape too, and
        defaults to zeros. It is u at the given indices; at any other, a 1 overturns the decision.

        Random roles need `seeds`, an integer below 2**28 for each frame. Index i always takes a
        frame's i-th random number, so parties with the same seed and prior agree on it whatever
        their other roles are.
        """
        ...

    def run_list(
        self,
        roles: ArrayLike,
        posterior: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        list_size: int,
        given: ArrayLike | None = None,
        seeds: ArrayLike | None = None,
        columns: ArrayLike | None = None,
        syndromes: ArrayLike | None = None,
    ) -> ListResult:
        """As `run`, but paths fork at each `POSTERIOR` index, and the best `list_size` go on.

        `given` plays no part at a fork. A path's check sum is the XOR of `columns`, of shape (N,),
        where its u is 1. The best path whose sum is the frame's entry of `syndromes` is chosen, or
        else the best of all. Both hold integers below 2**16, and default to zeros.
        """
        ...

    def extend_list(
        self,
        roles: ArrayLike,
        posterior: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        metrics: ArrayLike,
        given: ArrayLike | None = None,
        seeds: ArrayLike | None = None,
        columns: ArrayLike | None = None,
    ) -> Paths:
        """As `run_list`, for a list that carries on from one pass to the next.

        Each path has its own LLRs, of shape (frames, L, N), and starts from its entry of `metrics`,
        of shape (frames, L). An infinite metric marks a path that is not there yet.
        """
        ...


class Request(NamedTuple):
    roles: NDArray[np.uint8]
    posterior: NDArray[Any]
    prior: NDArray[Any] | None
    given: Bits
    seeds: NDArray[np.uint32]


def check_frames(values: ArrayLike, what: str) -> NDArray[Any]:
    array = as_numbers(values, what)
    if array.ndim != 2:
        raise InputError(f"{what} must have shape (frames, N), not {array.shape}")
    check_length(array.shape[1])
    return array


def check_request(
    roles: ArrayLike,
    posterior: ArrayLike,
    prior: ArrayLike | None,
    given: ArrayLike | None,
    seeds: ArrayLike | None,
) -> Request:
    first = check_frames(posterior, "the posterior LLRs")
    second = None if prior is None else as_numbers(prior, "the prior LLRs")
    bits = np.zeros(first.shape, np.uint8) if given is None else as_bits(given, "given bits")
    for what, array in ("the prior LLRs", second), ("given bits", bits):
        if array is not None and array.shape != first.shape:
            raise InputError(f"{what} must have shape {first.shape}, not {array.shape}")
    for llrs in first, second:
        if llrs is not None:
            refuse_nan(llrs)

    codes = as_numbers(roles, "roles")
    if codes.shape != first.shape[1:] or not np.isin(codes, list(Role)).all():
        raise InputError(f"roles must be {first.shape[1]} values of Role, one for each index")
    codes = codes.astype(np.uint8)
    if second is None and (codes & Role.PRIOR).any():
        raise InputError("a role takes the prior, but no prior LLRs were given")
    if seeds is None and (codes >= Role.RANDOM_POSTERIOR).any():
        raise InputError("a role is random, but no seeds were given")
    numbers = np.zeros(len(first), int) if seeds is None else as_numbers(seeds, "seeds")
    if (
        numbers.shape != first.shape[:1]
        or numbers.dtype.kind == "f"
        or (numbers >> SEED_BITS).any()
    ):
        raise InputError(f"seeds must be {len(first)} integers from 0 to 2**{SEED_BITS} - 1")
    return Request(codes, first, second, bits, numbers.astype(np.uint32))


def check_list_size(list_size: int) -> int:
    return require_integer("the list size", list_size, 1, MAX_LIST_SIZE)


def check_sums(values: ArrayLike | None, count: int, what: str) -> NDArray[np.int32]:
    """The columns or the syndromes of a list pass."""
    sums = np.zeros(count, int) if values is None else as_numbers(values, what)
    if sums.shape != (count,) or sums.dtype.kind == "f" or (sums.astype(int) >> CHECK_BITS).any():
        raise InputError(f"{what} must be {count} integers from 0 to 2**{CHECK_BITS} - 1")
    return sums.astype(np.int32)
