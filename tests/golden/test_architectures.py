"""A new architecture needs its module and its registration, and nothing else."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from polarforge import hdl
from polarforge.golden import Decoder, DecoderConfig, InputError, PolarCode
from polarforge.golden.cores.decoder.architecture import Architecture
from polarforge.golden.cores.decoder.architectures import ARCHITECTURES
from polarforge.golden.cores.decoder.semi_parallel import Sc
from polarforge.golden.cores.programs.list_program import ListInstruction
from polarforge.golden.decoders.protocol import Decoded
from polarforge.hdl.cores import CORE_CLASSES

CODE = PolarCode.nr(16, 8, systematic=True)
OPTIONS = "--n 16 --k 8 --systematic"


class Slicer:
    """Reads a systematic message off the signs, and corrects nothing."""

    def __init__(self, config):
        self._config = config

    def from_llrs(self, llrs):
        return self.from_codes(self._config.number_format.quantize(llrs))

    def from_codes(self, codes):
        return Decoded.unchecked(np.uint8(codes[..., self._config.code.information_set] < 0))


class Slicing(Architecture):
    name = "slicer"

    def model(self, jobs):
        return Slicer(self.config)


def test_one_for_the_model_alone(cli, monkeypatch):
    monkeypatch.setitem(ARCHITECTURES, Slicing.name, Slicing)
    assert "slicer" in cli("simulate --help").out
    line = f"simulate {OPTIONS} --arch slicer --channel bsc --probability 0.1 --json"
    (point,) = cli(line).json["points"]
    assert point["fer"] == pytest.approx(1 - 0.9**8, rel=0.05)
    for command in "generate --out rtl", "cosim", "compare --ebn0 1":
        assert "in the model only" in cli(f"{command} {OPTIONS} --arch slicer").err
    assert "need the list decoder" in cli(f"{line} --list-size 2").err


def test_one_with_a_core(cli, monkeypatch):
    class Again(Sc):
        name = "again"

    monkeypatch.setitem(ARCHITECTURES, Again.name, Again)
    monkeypatch.setitem(CORE_CLASSES, Again.name, hdl.DecoderCore)
    assert cli(f"generate {OPTIONS} --arch again --out rtl").status == 0
    assert "| Architecture | again |" in Path("rtl/polar_decoder.md").read_text()
    sweep = "--channel-bits 5 --internal-bits 6 --fraction-bits 1 --target-fer 0.1 --min-errors 50"
    line = f"explore {OPTIONS} --arch sc,again {sweep} --no-synth --json"
    own, other = cli(line).json["designs"]
    assert other == own | {"arch": "again"}


def test_every_architecture_has_a_core_or_says_that_it_has_none():
    for name in ARCHITECTURES:
        config = DecoderConfig(replace(CODE, crc="1:0x1") if name == "flip" else CODE, arch=name)
        assert Decoder(config).decode(-np.ones(16)).all()
        if name not in CORE_CLASSES:
            with pytest.raises(InputError, match="model only"):
                config.check_hardware()


def test_a_configurations_program_is_its_own():
    config = DecoderConfig(CODE, arch="list")
    assert config.program is config.list_program
    assert all(isinstance(instruction, ListInstruction) for instruction in config.program)
