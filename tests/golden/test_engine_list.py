"""The engine's list pass against a textbook list, and against a search of every path."""

import itertools

import numpy as np
import pytest

import textbook
from polarforge.golden import (
    ENGINE_FORMAT,
    FloatEngine,
    GoldenEngine,
    InputError,
    NumberFormat,
    Role,
)

NARROW = NumberFormat(channel_bits=5, internal_bits=6, fraction_bits=1)
WIDE = NumberFormat(channel_bits=16, internal_bits=16, fraction_bits=6)


@pytest.mark.parametrize(
    ("n", "list_size", "number_format", "correct_f"),
    [
        (2, 2, ENGINE_FORMAT, True),
        (16, 1, ENGINE_FORMAT, True),
        (32, 3, NARROW, True),
        (64, 8, ENGINE_FORMAT, True),
        (128, 4, WIDE, True),
        (64, 2, NARROW, False),
        (16, 32, ENGINE_FORMAT, True),
    ],
)
def test_fixed_point_is_bit_exact_with_the_textbook(n, list_size, number_format, correct_f):
    rng, frames = np.random.default_rng(n + list_size), 5
    unit = 2**number_format.fraction_bits
    lanes = rng.normal(0, 1, (2, frames, list_size, n)) * 4.0 ** np.arange(frames)[:, None, None]
    roles = rng.choice([*Role, Role.POSTERIOR, Role.POSTERIOR], n)
    given, seeds = rng.integers(0, 2, (frames, n)), rng.integers(0, 1 << 28, frames)
    metrics, columns = rng.integers(0, 40, (frames, list_size)), rng.integers(0, 4, n)
    engine, codes = GoldenEngine(number_format, correct_f=correct_f), number_format.quantize(lanes)
    shared = {"given": given, "seeds": seeds, "columns": columns}
    paths = engine.extend_list(roles, *lanes, metrics=metrics / unit, **shared)
    chosen = engine.run_list(
        roles, *lanes[:, :, 0], list_size=list_size, syndromes=[1] * frames, **shared
    )

    def expected(frame, starts):
        arguments = given[frame], seeds[frame], list_size, number_format, correct_f
        costs, parents, u = map(
            np.array, zip(*textbook.engine_list(roles, starts, *arguments), strict=True)
        )
        return costs, parents, u, np.bitwise_xor.reduce(u * columns, axis=1)

    for frame in range(frames):
        own = codes[:, frame].swapaxes(0, 1)
        costs, parents, u, sums = expected(frame, list(zip(metrics[frame], own, strict=True)))
        assert np.array_equal(paths.x[frame], textbook.transform(u))
        assert np.array_equal(paths.metrics[frame] * unit, costs)
        assert np.array_equal(paths.parents[frame], parents)
        assert np.array_equal(paths.sums[frame], sums)

        *_, u, sums = expected(frame, [(0, own[0])] + [(np.inf, own[0])] * (list_size - 1))
        assert np.array_equal(chosen.u[frame], next(iter(u[sums == 1]), u[0]))
        assert chosen.passed[frame] == (sums == 1).any()
    assert np.array_equal(chosen.x, textbook.transform(chosen.u))


def test_a_list_of_every_path_ranks_them_by_their_likelihood():
    rng, is_open = np.random.default_rng(0), np.isin(np.arange(16), [3, 7, 10, 13, 15])
    llrs = rng.normal(0, 2, (9, 16))
    every_u = np.zeros((32, 16), int)
    every_u[:, is_open] = list(itertools.product((0, 1), repeat=5))
    costs = llrs @ textbook.transform(every_u).T
    metrics = np.where(np.arange(32), np.inf, np.zeros((9, 1)))
    paths = FloatEngine().extend_list(is_open * 1, np.repeat(llrs[:, None], 32, 1), metrics=metrics)
    assert np.array_equal(paths.x, textbook.transform(every_u)[costs.argsort(axis=1)])
    np.testing.assert_allclose(paths.metrics, np.sort(costs) - costs.min(1)[:, None], atol=1e-3)


@pytest.mark.parametrize("engine", [FloatEngine(), GoldenEngine()])
def test_a_list_of_one_is_the_plain_pass(engine):
    rng = np.random.default_rng(1)
    lanes = rng.uniform(3, 8, (2, 40, 64)) * rng.choice([-1, 1, 1, 1], (2, 40, 64))
    roles = rng.choice(list(Role), 64)
    given = rng.integers(0, 2, (40, 64)) * (roles != Role.POSTERIOR)
    shared = {"given": given, "seeds": np.arange(40)}
    listed = engine.run_list(roles, *lanes, list_size=1, **shared)
    plain = engine.run(roles, *lanes, **shared, leaves=True)
    for frame in np.flatnonzero((listed.u != plain.u).any(axis=1)):
        # A float metric's last bits can hide which way a tiny LLR points.
        first = np.argmax(listed.u[frame] != plain.u[frame])
        assert isinstance(engine, FloatEngine)
        assert abs(plain.posterior_leaves[frame, first]) < 1e-5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"list_size": 33}, "from 1 to 32"),
        ({"columns": [1, 2, 3]}, "columns must be 4 integers"),
        ({"syndromes": [1 << 16]}, "syndromes must be 1 integers"),
        ({"syndromes": [-1]}, "syndromes must be"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        GoldenEngine().run_list([1] * 4, np.ones((1, 4)), **{"list_size": 2} | arguments)


@pytest.mark.parametrize(
    ("llrs", "metrics", "message"),
    [
        (np.ones((1, 4)), [[0, 0]], r"shape \(1, 2, N\)"),
        (np.ones((1, 2, 4)), [[0, -1]], "negative"),
        ([[[1] * 4, [np.nan] * 4]], [[0, 0]], "NaN"),
    ],
)
def test_bad_paths_are_refused(llrs, metrics, message):
    with pytest.raises(InputError, match=message):
        GoldenEngine().extend_list([1] * 4, llrs, metrics=metrics)
