"""Amaranth to Verilog-2005."""

import re

from amaranth.back import rtlil
from amaranth.lib import wiring

from ...golden.base.errors import InputError
from ...golden.base.integers import ceil_div
from .bundled_yosys import run_bundled_yosys

# `proc` turns every branch into a continuous assignment. Amaranth's own export leaves `always @*`
# blocks, which a SystemVerilog simulator may not run at time zero, leaving X.
# `-noopt` keeps a mask as one AND; otherwise it is cut into slices, which simulate slowly.
_SCRIPT = "proc -norom -noopt; memory_collect; write_verilog -"

_ZERO_FILL = re.compile(
    r"  cell \$meminit_v2 .*\n(?:    (?!connect \\DATA).*\n)*"
    r"    connect \\DATA \d+'0+\n(?:    .*\n)*  end\n"
)
_TABLE_FILL = re.compile(
    r'(MEMID "\S+_rows"\n.*\n.*WIDTH (\d+)\n.*WORDS )\d+(\n.*\n.*\n.*DATA )\d+\'0*([01]+)'
)


def _without_spare_rows(fill: re.Match[str]) -> str:
    """A table's last row is never zero. Filling thousands more costs synthesis minutes."""
    head, width, middle, bits = fill.groups()
    rows = ceil_div(len(bits), int(width))
    return f"{head}{rows}{middle}{rows * int(width)}'{bits.zfill(rows * int(width))}"


def check_module_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name):
        raise InputError(
            f"the module name {name!r} must be up to 64 letters, digits and underscores, "
            "and not start with a digit"
        )
    return name


def convert(core: wiring.Component, name: str) -> str:
    """Every module's name starts with `name`.

    This always runs the Yosys that ships with Amaranth, so that machines agree on the text.
    """
    design = rtlil.convert(core, name=check_module_name(name), emit_src=False)
    # No core reads a RAM word before writing it. Without the fill, a simulator shows X if one does.
    design = _TABLE_FILL.sub(_without_spare_rows, _ZERO_FILL.sub("", design))
    design = re.sub(
        rf"^(module|  cell) \\{name}\.\S+",
        lambda line: line[0].replace(".", "__"),
        design,
        flags=re.M,
    )
    text = run_bundled_yosys(f"read_rtlil <<rtlil\n{design}\nrtlil\n{_SCRIPT}\n")
    if f"module {name}(" not in text:
        raise InputError(f"the module name {name!r} is a Verilog keyword; choose another")
    # An empty field of a struct leaves a wire that nothing uses, and that some tools refuse.
    return re.sub(r"^ *wire \[-1:0\] .*\n", "", text, flags=re.M)
