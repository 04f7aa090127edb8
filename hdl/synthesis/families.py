"""What differs from one FPGA family to the next."""

from typing import NamedTuple

from ...constraints import BOARDS, Board
from ...golden.base.errors import InputError
from ...golden.cores.rtl_options import RtlOptions


class Router(NamedTuple):
    """nextpnr's options for the pins and for its result, and the tool that makes a bitstream."""

    pin_option: str
    layout_option: str
    packer: tuple[str, ...]
    bitstream_suffix: str


class Family(NamedTuple):
    synthesis: str
    cell_models: str
    without_hard_blocks: str
    """The options that avoid the cells of which Yosys has no model."""
    router: Router | None
    lut_inputs: int = 4
    has_lut_ram: bool = True


# Yosys gives even a tiny memory a whole block RAM, and an iCE40 runs out of those before LUTs.
_ICE40_SYNTHESIS = (
    "synth_ice40 -run :map_ram; "
    'setattr -set ram_style "logic" t:$mem_v2 r:SIZE<=32 r:WIDTH<=17 %i %i a:ram_style %d; '
    'setattr -set ram_style "logic" t:$mem_v2 r:SIZE<=128 r:WR_PORTS=0 %i %i; '
    "synth_ice40 -run map_ram:"
)
# Wide LUTs cost up to eight plain ones each, for a few percent of clock rate.
FAMILIES = {
    "ecp5": Family(
        "synth_ecp5 -nowidelut",
        "+/ecp5/cells_sim.v",
        "-nobram -nodsp",
        Router("--lpf", "--textcfg", ("ecppack",), ".bit"),
    ),
    "ice40": Family(
        _ICE40_SYNTHESIS,
        "-DNO_ICE40_DEFAULT_ASSIGNMENTS +/ice40/cells_sim.v",
        "",
        Router("--pcf", "--asc", ("icepack",), ".bin"),
        has_lut_ram=False,
    ),
    "nexus": Family(
        "synth_nexus -nowidelut",
        "+/lattice/cells_sim_nexus.v",
        "-nobram -nodsp",
        Router("--pdc", "--fasm", ("prjoxide", "pack"), ".bit"),
    ),
    "xc7": Family(
        "synth_xilinx -flatten -abc9 -nowidelut -noiopad -noclkbuf",
        "+/xilinx/cells_sim.v",
        "-nobram -nodsp",
        None,
        lut_inputs=6,
    ),
}


def find_board(name: str) -> Board:
    if name not in BOARDS:
        raise InputError(f"there is no board {name!r}; choose from {', '.join(BOARDS)}")
    return BOARDS[name]


def family_for(board: Board, options: RtlOptions) -> Family:
    family = FAMILIES[board.family]
    if options.ram == "distributed" and not family.has_lut_ram:
        raise InputError(f"the {board.device} of {board.name} has no distributed RAM")
    return family
