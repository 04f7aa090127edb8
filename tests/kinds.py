"""A small core of every kind, bare and in each way that it can be written."""

from party_designs import core

from cases import extended
from polarforge.golden import (
    DecoderConfig,
    EncoderConfig,
    EngineConfig,
    ListEngineConfig,
    NrCode,
    NrDecoderConfig,
    NrEncoderConfig,
    NumberFormat,
    PolarCode,
    RateMatchedCode,
    RtlOptions,
    SymbolConfig,
)
from polarforge.schemes import LatticeQuantizer

_TABLE = {"programmable": True, "more_codes": [RateMatchedCode.ga(40, 9, pac=0o133)]}
_CONFIGS = [
    DecoderConfig(PolarCode.nr(128, 77), parallelism=16, programmable=True),
    DecoderConfig(PolarCode.nr(16, 9), arch="sc", parallelism=1, interleave=1),
    DecoderConfig(PolarCode.nr(32, 20), arch="unrolled"),
    EncoderConfig(PolarCode.nr(64, 30, systematic=True), parallelism=4),
    EncoderConfig(PolarCode.nr(2, 1)),
    EngineConfig(8, parallelism=2),
    SymbolConfig(8, 3),
    LatticeQuantizer(n=8, rate=1).core_config(parallelism=2),
    DecoderConfig(PolarCode.nr(32, 9, crc="crc6"), arch="list", list_size=4, parallelism=8),
    EncoderConfig(PolarCode.nr(32, 9, crc="crc11"), parallelism=8),
    NrEncoderConfig(NrCode("dci", 3, 40, rnti=0x4601)),
    NrDecoderConfig(NrCode("dci", 3, 40, rnti=0x4601), list_size=2, parallelism=8, interleave=1),
    DecoderConfig(PolarCode.nr(32, 20), arch="fast-list", list_size=2),
    # Its last word of u adds nothing to the CRC.
    DecoderConfig(PolarCode(32, range(5, 16), crc="crc6"), arch="fast-list", list_size=2),
    DecoderConfig(PolarCode.nr(128, 60, crc="crc6"), arch="serial-list", parallelism=16),
    DecoderConfig(PolarCode.nr(16, 9, systematic=True), arch="serial-list", list_size=1),
    DecoderConfig(PolarCode.rm(32, 16).with_pac(), arch="serial-list", list_size=2),
    DecoderConfig(PolarCode.nr(32, 9, crc="crc6"), arch="serial-list", list_size=4, **_TABLE),
    EncoderConfig(PolarCode.nr(32, 9, crc="crc6"), **_TABLE),
    EncoderConfig(PolarCode.nr(16, 9, systematic=True), programmable=True),
    ListEngineConfig(16, list_size=2, number_format=NumberFormat()),
    NrEncoderConfig(NrCode("dci", 3, 40, rnti=0x4601), self_configuring=True),
    NrDecoderConfig(NrCode("dci", 3, 40), arch="serial-list", downlink=True, list_size=2),
    NrDecoderConfig(NrCode("uci", 12, 40), arch="serial-list", list_size=2, llrs_per_beat=1),
    NrEncoderConfig(NrCode("dci", 3, 40), downlink=True),
    NrEncoderConfig(NrCode("uci", 12, 40), scrambles=True),
    NrDecoderConfig(NrCode("uci", 12, 40), arch="fast-list", list_size=2, interleave=1),
]
_SMALL = DecoderConfig(PolarCode.nr(16, 9), parallelism=4, programmable=True)
KINDS = [
    (_CONFIGS[0], RtlOptions()),
    (_CONFIGS[3], RtlOptions(bus="axi", bus_width=32)),
    (_SMALL, RtlOptions(bus="axi", initial_values=False, ram="distributed")),
    *((config, RtlOptions()) for config in _CONFIGS[1:]),
    (DecoderConfig(PolarCode.nr(128, 60), interleave=7), RtlOptions(bus="axi", llr_bits=16)),
    (_CONFIGS[11], RtlOptions(initial_values=False, ram="block")),
    (_CONFIGS[-1], RtlOptions(bus="axi", bus_width=128, initial_values=False)),
    (core("slepian-wolf", "sender", 32), RtlOptions()),
    (core("slepian-wolf", "receiver", 64), RtlOptions(bus="axi")),
    (core("lattice-quantizer", "sender", 8), RtlOptions(initial_values=False)),
    (core("asymmetric", "receiver", 32), RtlOptions(bus="axi", bus_width=32)),
    (_CONFIGS[5], RtlOptions(bus="axi")),
]
EVERY_KIND = [*KINDS[:5], *(extended(*case) for case in KINDS[5:])]
