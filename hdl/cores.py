# amaranth: UnusedElaboratable=no
# (A core that refuses its configuration is never used, and should not also warn of that.)
"""From a configuration to its core."""

from typing import Any

from amaranth.lib import wiring

from ..golden.base.errors import InputError, require_kind
from ..golden.codes.any_code import Code
from ..golden.cores.bus.packets import bus_around
from ..golden.cores.bus.wrapper import BusWrapper
from ..golden.cores.config import CoreConfig, require_config
from ..golden.cores.rtl_options import PLAIN_RTL, RtlOptions
from .bus import on_bus
from .decoder import DecoderCore
from .encoder import EncoderCore, TableEncoderCore
from .engine import EngineCore, ListEngineCore
from .lattice import LatticeCore
from .list_decoder import ListDecoderCore
from .nr import NrDecoderCore, NrEncoderCore
from .nr_on_chip import NrFastDecoderCore, NrFastEncoderCore, NrSerialDecoderCore
from .parts.fitting import FittedCore
from .parts.image_port import Image
from .parts.logic import with_job
from .parts.streams import StreamCore
from .party import SelectorCore, SequencerCore, SyndromeCore
from .serial_list import SerialListCore, SerialTableCore
from .staged import MatchedEncoderCore, StagedDecoderCore
from .symbol import SymbolCore
from .unrolled import UnrolledDecoderCore

# Each under the `hardware` name of its configuration.
CORE_CLASSES: dict[str, Any] = {
    "sc": DecoderCore,
    "fast": DecoderCore,
    "unrolled": UnrolledDecoderCore,
    "list": ListDecoderCore,
    "fast-list": ListDecoderCore,
    "serial-list": SerialListCore,
    "serial-list_table": SerialTableCore,
    "nr_decoder": NrDecoderCore,
    "nr_encoder": NrEncoderCore,
    "nr_decoder_on_chip": NrFastDecoderCore,
    "nr_serial_decoder": NrSerialDecoderCore,
    "nr_encoder_on_chip": NrFastEncoderCore,
    "encoder": EncoderCore,
    "encoder_table": TableEncoderCore,
    "engine": EngineCore,
    "list_engine": ListEngineCore,
    "lattice": LatticeCore,
    "symbol": SymbolCore,
    "party sequencer": SequencerCore,
    "party selector": lambda config: SelectorCore(config, bare_core),
    "party syndrome decoder": lambda config: SyndromeCore(config, bare_core),
    "staged": lambda config: StagedDecoderCore(config, _block_core(config)),
    "matched_encoder": lambda config: MatchedEncoderCore(config, _block_core(config)),
}


def _block_core(config: Any) -> StreamCore:
    """The plain core that stands between the stages."""
    config.check_hardware()
    return with_job(bare_core(config.block_config), f"The {config.block_config}.")


def _class_for(taker: str, config: CoreConfig) -> Any:
    require_config(taker, config)
    if config.hardware not in CORE_CLASSES:
        raise InputError(f"{config.hardware} is in the model only, and has no core")
    return CORE_CLASSES[config.hardware]


def bare_core(config: CoreConfig) -> StreamCore:
    return _class_for("build_core", config)(config)


def wrapper_for(config: CoreConfig, options: RtlOptions) -> BusWrapper | None:
    require_kind("options", options, RtlOptions)
    return bus_around(config, options) if options.has_bus else None


def build_core(config: CoreConfig, *, options: RtlOptions = PLAIN_RTL) -> wiring.Component:
    """The Amaranth component for any core's `config`, to use in a design of your own.

    It runs in the domain `sync`, and has the other ports of the Verilog that `options` give.
    `StreamAdapter` turns those into streams. The options' `writer` plays no part, since you export
    the design. A configuration that only the model can run raises `InputError`.
    """
    require_config("build_core", config)
    bus = wrapper_for(config, options)
    core = bare_core(config)
    core = on_bus(bus, core, has_clock_ports=False) if bus else core
    return core if options.ram == "auto" and options.initial_values else FittedCore(core, options)


def program_image(core: CoreConfig, *codes: Code) -> Image:
    """The 32-bit words for `s_axis_program` that give the programmable `core` these `codes`.

    An "sc" or "fast" decoder takes one code. Any other core takes up to 32, numbered from 0. Codes
    that do not fit its memories raise `InputError`.
    """
    require_config("program_image", core)
    if core.is_self_configuring:
        raise InputError(
            "this core works out its own codes from `s_axis_tuser`, and takes no image"
        )
    if not core.has_program_port:
        raise InputError(f"the {core} was not generated as programmable")
    return _class_for("program_image", core).image(core, codes)
