"""The search for auxiliaries, and what a round costs."""

import itertools

import numpy as np
import pytest

from cases import extended
from polarforge.golden import GoldenEngine, InputError
from polarforge.schemes import make_scheme, run_scheme

ENGINE = GoldenEngine()


def sum_limit(name="interactive-and", **keys):
    return sum(make_scheme(name, **keys).limits.values())


def test_every_function_of_two_fair_bits_costs_what_its_kind_does():
    for table in itertools.product((0, 1), repeat=4):
        f = np.reshape(table, (2, 2))
        matters = int((f[0] != f[1]).any()) + int((f[:, 0] != f[:, 1]).any())
        expected = 1.5 if sum(table) % 2 else matters
        assert sum_limit(function=f, rounds=2, auxiliaries="search") == pytest.approx(expected)


@pytest.mark.parametrize(("p", "q"), [(0.5, 0.5), (0.3, 0.6), (0.8, 0.4)])
def test_the_search_nears_the_infinite_round_limit_from_above(p, q):
    """The limit is a closed form, and the search knows nothing of it."""
    keys = {"sources": np.outer([1 - p, p], [1 - q, q]), "auxiliaries": "search"}
    limit = make_scheme("interactive-and", **keys).figures([], [])["infinite_round_limit"]
    assert limit < sum_limit(rounds=12, **keys) < limit + 0.006 < sum_limit(rounds=2, **keys)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("interactive-and", {"function": [[0, 1], [1, 1]]}),
        ("interactive-and", {"function_a": [[0, 1], [1, 0]], "function_b": [[0, 0], [1, 0]]}),
        ("interactive-and", {"sources": np.full((5, 4), 0.05), "function": np.tri(5, 4)}),
        ("collocated", {"function": np.indices((2, 2, 2)).sum(axis=0) > 1}),
        extended(
            "interactive-and", {"sources": np.full((12, 9), 1 / 108), "function": np.eye(12, 9)}
        ),
        extended(
            "collocated", {"sources": [[0.7, 0.3]] * 5, "function": np.indices((2,) * 5).any(0)}
        ),
    ],
)
def test_any_function_is_computed(name, keys):
    result = run_scheme(make_scheme(name, n=256, **keys), ENGINE, 64)
    assert result.counts.ber < 1e-3
    assert 0 < sum(result.rates) - sum(result.limits.values()) < 0.25 * len(result.rates)


def test_an_empty_round_costs_nothing():
    auxiliaries = [np.zeros((2, 2)), [[[0, 0], [1, 1]]] * 2, np.indices((2,) * 4)[0]]
    scheme = make_scheme("interactive-and", n=256, auxiliaries=auxiliaries)
    assert run_scheme(scheme, ENGINE, 16).rates == pytest.approx([0, 1, 1], abs=8 / 256)
    assert scheme.terminal(ENGINE, 1, np.zeros((1, 256))).speak() == [b""]


@pytest.mark.extended
def test_many_rounds_do_not_go_astray():
    scheme = make_scheme("interactive-and", n=1024, rounds=12)
    assert run_scheme(scheme, ENGINE, 64).counts.ber < 3e-4
    assert scheme.parameters["rounding"] == "random"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sources": np.full((8, 8), 1 / 64), "function": np.eye(8), "rounds": 2}, "in 2 rounds"),
        ({"sources": np.full((40, 40), 1 / 1600), "function": np.eye(40)}, "too many to search"),
        ({"auxiliaries": "find"}, "tables or 'search'"),
        ({"function": np.eye(2), "function_a": np.eye(2)}, "for both terminals, or"),
    ],
)
def test_what_cannot_be_searched_says_so(keys, message):
    with pytest.raises(InputError, match=message):
        make_scheme("interactive-and", **keys)
