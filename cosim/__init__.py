"""Runs the generated Verilog against the model. For your own cocotb bench, see `cosim.bench`."""

from ..golden.base.errors import HardwareFault
from .comparison import compare_error_rates
from .engine import RtlEngine, RtlSymbolEngine
from .harnesses import HARNESSES
from .launch import SIMULATORS
from .native import RtlDecoder, RtlEncoder
from .party import RtlParty
from .runner import SCENARIOS, CosimResult, Failure, cosimulate
from .self_test import cosimulate_self_test
from .tools import ToolStatus, survey_tools

__all__ = [
    "HARNESSES",
    "SCENARIOS",
    "SIMULATORS",
    "CosimResult",
    "Failure",
    "HardwareFault",
    "RtlDecoder",
    "RtlEncoder",
    "RtlEngine",
    "RtlParty",
    "RtlSymbolEngine",
    "ToolStatus",
    "compare_error_rates",
    "cosimulate",
    "cosimulate_self_test",
    "survey_tools",
]
