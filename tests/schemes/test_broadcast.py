"""Points between the corners, and Marton's shaping and trailer."""

import numpy as np
import pytest

from polarforge.golden import GoldenEngine, InputError
from polarforge.schemes import make_scheme, run_scheme

ENGINE = GoldenEngine()
BLACKWELL = {
    "auxiliaries": [[1 / 3, 1 / 3], [0, 1 / 3]],
    "mapping": [[0, 1], [1, 2]],
    "channel_1": [[1, 0], [1, 0], [0, 1]],
    "channel_2": [[1, 0], [0, 1], [0, 1]],
}


def test_marton_on_the_blackwell_channel_charges_its_conflicts():
    result = run_scheme(make_scheme("marton", n=1024, **BLACKWELL), ENGINE, 4000)
    assert result.counts.fer <= 0.002
    assert sum(result.rates) > 0.8 * np.log2(3)


def test_marton_sends_no_trailer_for_no_message():
    keys = {"n": 1024, "channel_2": [[0.85, 0.15], [0.15, 0.85]] * 2, "block_error": 1e-4}
    assert make_scheme("marton", rates=[0.3, 0.02], **keys).channel_uses > 1024
    assert make_scheme("marton", rates=[0.3, 0], **keys).channel_uses == 1024


@pytest.mark.parametrize(
    ("name", "keys", "rates"),
    [
        ("marton", {}, [0.2, 0.5]),
        ("marton", BLACKWELL, [0.67, 0.67]),
        ("blackwell", {}, [0.68, 0.68]),
        ("blackwell", {"outputs": np.eye(3, dtype=int)}, [0.35, 0.35, 0.35]),
        ("superposition", {}, [0.45, 0.01]),
    ],
)
def test_a_point_that_the_first_corner_does_not_hold(name, keys, rates):
    assert (np.array(rates) > list(make_scheme(name, **keys).limits.values())).any()
    result = run_scheme(make_scheme(name, n=2048, rates=rates, **keys), ENGINE, 100)
    assert result.rates == pytest.approx(rates, abs=1e-3)
    assert result.counts.fer <= 0.05


@pytest.mark.parametrize("position", [0.25, 1 / 3, 1])
def test_position_runs_along_the_dominant_face(position):
    scheme = make_scheme("blackwell", n=256, position=position)
    corner = np.array([np.log2(3) - 2 / 3, 2 / 3])
    expected = (1 - position) * corner + position * corner[::-1]
    np.testing.assert_allclose(list(scheme.limits.values()), expected)
    assert run_scheme(scheme, ENGINE, 200).counts.frame_errors <= 2


def test_points_outside_the_region_and_a_given_alpha_are_refused():
    with pytest.raises(InputError, match=r"outside the region, which holds 99.1%"):
        make_scheme("blackwell", rates=[0.8, 0.8])
    with pytest.raises(InputError, match="outside the region"):
        make_scheme("superposition", rates=[0.45, 0.01], alpha=0.1)
