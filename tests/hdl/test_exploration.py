from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from polarforge.golden import FloatDecoder, PolarCode, required_ebn0


@pytest.mark.parametrize("fer", [0.05, 1e-3])
def test_required_ebn0_of_a_repetition_code_is_that_of_bpsk(fer):
    code = PolarCode.nr(8, 1)
    expected = 10 * np.log10(stats.norm.isf(fer) ** 2 / 2)
    measured = required_ebn0(code, FloatDecoder(code), fer, min_errors=5000)
    assert measured == pytest.approx(expected, abs=0.1 if fer > 0.01 else 0.04)


def test_a_decoder_that_never_gets_there_has_no_threshold():
    class Guesser:
        def decode(self, llrs):
            return np.zeros((len(llrs), 4), np.uint8)

    assert required_ebn0(PolarCode.nr(8, 4), Guesser(), 0.01) is None


def test_max_loss_names_the_narrowest_format(cli):
    line = (
        "explore --n 128 --k 64 --parallelism 8 --channel-bits 3,5,8 --internal-bits 3,6,10 "
        "--target-fer 0.01 --no-synth --json --max-loss"
    )
    result = cli(f"{line} 0.1").json
    losses = {
        (d["channel_bits"], d["internal_bits"], d["fraction_bits"]): d["loss_db"]
        for d in result["designs"]
    }
    assert len(losses) == 12
    assert losses[3, 3, 0] > 0.2 > 0.05 > abs(losses[8, 10, 1])
    assert result["narrowest"] == {
        "channel_bits": 5,
        "internal_bits": 6,
        "fraction_bits": 1,
        "loss_db": losses[5, 6, 1],
    }
    assert Path("build/explore/explore.png").read_bytes().startswith(b"\x89PNG")
    impossible = cli(f"{line} -1")
    assert (impossible.status, impossible.json["narrowest"]) == (1, None)
