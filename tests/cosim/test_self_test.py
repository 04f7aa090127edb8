import pytest

from polarforge.constraints import BOARDS
from polarforge.cosim import HardwareFault, cosimulate_self_test
from polarforge.golden import DecoderConfig, PolarCode
from polarforge.hdl import SelfTestPlan
from polarforge.hdl.parts import arithmetic
from polarforge.hdl.selftest import self_test_verilog
from polarforge.hdl.selftest.plan import prbs

PLAN = SelfTestPlan(DecoderConfig(PolarCode.nr(32, 21), parallelism=4), batch=40, flip_bits=3)


def test_prbs_follows_its_recurrence():
    bits = prbs(0x1234567, 100_000)
    assert bits[:8].tolist() == [1, 1, 1, 0, 0, 1, 1, 0]
    assert (bits[31:] == bits[:-31] ^ bits[3:-28]).all()


@pytest.mark.extended
def test_the_uart_and_the_leds_show_the_models_counts(verilator):
    first, second, restarted = cosimulate_self_test(PLAN, "ulx3s-85f", lines=2, restart=True)
    frames, flips, errors = (int(number, 16) for number in second.split())
    assert first == restarted != second
    assert frames == 80
    assert flips == pytest.approx(80 * 32 / 8, rel=0.2)
    assert 0 < errors < frames


def test_it_has_no_unknown_values(icarus):
    plan = SelfTestPlan(DecoderConfig(PolarCode.nr(8, 3), arch="unrolled"), batch=20)
    assert cosimulate_self_test(plan, "ecp5-evn", simulator="icarus")[0].startswith("00000014")


@pytest.mark.extended
def test_a_wrong_decoder_shows_in_the_line(verilator, monkeypatch):
    monkeypatch.setattr(arithmetic, "saturate", lambda magnitudes, overflows: magnitudes)
    broken = self_test_verilog(PLAN, BOARDS["icebreaker"])
    with pytest.raises(HardwareFault, match="the model gives"):
        cosimulate_self_test(PLAN, "icebreaker", verilog=broken)
