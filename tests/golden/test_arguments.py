"""An argument of the wrong kind is named, and NumPy's scalars count as Python's."""

import json

import numpy as np
import pytest

from polarforge import cosim, hdl
from polarforge.golden import (
    Alphabet,
    Decoder,
    DecoderConfig,
    Encoder,
    EncoderConfig,
    EngineConfig,
    FloatDecoder,
    GoldenEngine,
    InputError,
    NrCode,
    NrDecoderConfig,
    PolarCode,
    SymbolConfig,
    files,
)

CODE, UCI = PolarCode.nr(32, 16), NrCode("uci", 12, 32)
FAST, LIST = DecoderConfig(CODE), DecoderConfig(CODE, arch="list")

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


@pytest.mark.parametrize(
    ("taker", "given", "message"),
    [
        (Decoder, CODE, "takes DecoderConfig or NrDecoderConfig, not PolarCode"),
        (Decoder, EncoderConfig(CODE), "not EncoderConfig"),
        (Encoder, EncoderConfig(CODE), "pass its `code`"),
        (FloatDecoder, FAST, "pass its `code`"),
        (FloatDecoder.beside, UCI, "not NrCode"),
        (cosim.RtlDecoder, CODE, "not PolarCode"),
        (cosim.RtlEncoder, FAST, "not DecoderConfig"),
        (cosim.cosimulate, CODE, "not PolarCode"),
        (hdl.to_verilog, CODE, "not PolarCode"),
        (hdl.build_core, CODE, "not PolarCode"),
        (hdl.DecoderCore, LIST, "build_core gives the list one"),
        (hdl.DecoderCore, NrDecoderConfig(UCI), "not NrDecoderConfig"),
        (hdl.ListDecoderCore, FAST, "build_core gives the fast one"),
        (hdl.UnrolledDecoderCore, LIST, "build_core"),
        (hdl.EncoderCore, FAST, "not DecoderConfig"),
        (hdl.EngineCore, FAST, "not DecoderConfig"),
        (hdl.NrEncoderCore, NrDecoderConfig(UCI), "not NrDecoderConfig"),
    ],
)
def test_a_code_or_another_configuration_is_named(taker, given, message):
    with pytest.raises(InputError, match=message):
        taker(given)


FLAGS = [
    lambda value: PolarCode.nr(8, 4, systematic=value).systematic,
    lambda value: PolarCode.from_frozen_set(4, [0], systematic=value).systematic,
    lambda value: DecoderConfig(CODE, programmable=value).programmable,
    lambda value: NrDecoderConfig(UCI, adaptive=value).adaptive,
    lambda value: EngineConfig(8, correct_f=value).correct_f,
    lambda value: GoldenEngine(correct_f=value).correct_f,
    lambda value: SymbolConfig(8, pair=value).pair,
    lambda value: Alphabet(pair=value).pair,
]


@pytest.mark.parametrize("flag", FLAGS)
def test_text_is_no_flag(flag):
    assert flag(np.True_) is True and flag(0) is False
    for value in "no", "False", "", 2, [False]:
        with pytest.raises(InputError, match="must be True or False"):
            flag(value)


@pytest.mark.parametrize(
    "make",
    [
        lambda number: SymbolConfig(number(8), number(3)),
        lambda number: EngineConfig(number(16), parallelism=number(4)),
        lambda number: EncoderConfig(PolarCode.nr(number(16), number(9)), parallelism=number(4)),
        lambda number: DecoderConfig(CODE, arch="list", list_size=number(2), interleave=number(2)),
        lambda number: NrDecoderConfig(NrCode("dci", number(20), number(108), rnti=number(9))),
    ],
)
@pytest.mark.parametrize("kind", [np.int64, np.uint8])
def test_numpy_integers(make, kind):
    given, plain = make(kind), make(int)
    assert given.timing == plain.timing
    assert json.dumps(files.config_to_json(given)) == json.dumps(files.config_to_json(plain))
