"""The Amaranth cores, their export to Verilog, and the synthesis flow."""

from .cores import build_core, program_image
from .decoder import DecoderCore
from .encoder import EncoderCore
from .engine import EngineCore, ListEngineCore
from .exploration import Design, Requirements, SearchResult, Trial, explore, find_design, narrowest
from .export import Generated, Verilog, adapter_verilog, generate, to_verilog, write_vectors
from .lattice import LatticeCore
from .list_decoder import ListDecoderCore
from .nr import NrDecoderCore, NrEncoderCore
from .nr_on_chip import NrFastDecoderCore, NrFastEncoderCore
from .parts.adapter import StreamAdapter
from .selftest import SelfTestPlan
from .symbol import SymbolCore
from .synthesis import SynthesisResult, netlist_of, synthesize
from .unrolled import UnrolledDecoderCore

__all__ = [
    "DecoderCore",
    "Design",
    "EncoderCore",
    "EngineCore",
    "Generated",
    "LatticeCore",
    "ListDecoderCore",
    "ListEngineCore",
    "NrDecoderCore",
    "NrEncoderCore",
    "NrFastDecoderCore",
    "NrFastEncoderCore",
    "Requirements",
    "SearchResult",
    "SelfTestPlan",
    "StreamAdapter",
    "SymbolCore",
    "SynthesisResult",
    "Trial",
    "UnrolledDecoderCore",
    "Verilog",
    "adapter_verilog",
    "build_core",
    "explore",
    "find_design",
    "generate",
    "narrowest",
    "netlist_of",
    "program_image",
    "synthesize",
    "to_verilog",
    "write_vectors",
]
