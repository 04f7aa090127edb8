"""The Verilog of a core, bare or wrapped."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from importlib.metadata import version
from typing import Any, NamedTuple

from ...golden.base.atomic import PathLike
from ...golden.base.errors import InputError, require_kind
from ...golden.cores.bus.wrapper import BusWrapper
from ...golden.cores.config import CoreConfig, require_config
from ...golden.cores.rtl_options import PLAIN_RTL, RtlOptions
from ...golden.files.text import read_document
from ..bus import AxiWrapper
from ..cores import bare_core, wrapper_for
from ..parts.logic import with_job
from ..verilog import Converted, check_module_name
from .interfaces import interface_attributes
from .writers import with_usable_writer, write_verilog

_FILE = """\
{header}
`timescale 1ns / 1ps

/* verilator lint_off DECLFILENAME */  // The submodules share the top module's file.

{modules}
/* verilator lint_on DECLFILENAME */
"""


@dataclass(frozen=True)
class Verilog:
    """Source `text`, and the name of its `top` module.

    A simulation defines the macros in `defines`, which maps names to values. It looks for included
    files, and for those of `$readmemh`, in `include_dirs`, then in the working folder, and then
    beside the `sources`. It reads them when it starts, or when an `RtlDecoder` is made.
    """

    text: str
    top: str
    _: KW_ONLY
    include_dirs: Sequence[PathLike] = ()
    defines: Mapping[str, str | int] = field(default_factory=dict, hash=False)
    sources: Sequence[tuple[str, int]] = field(default=(), compare=False)
    """The files that `text` was joined from, each with the line at which it starts."""

    def __post_init__(self) -> None:
        check_module_name(self.top)
        object.__setattr__(self, "include_dirs", _paths(self.include_dirs))
        require_kind("defines", self.defines, Mapping, "a dict of names and values")
        object.__setattr__(self, "defines", dict(map(_checked_macro, self.defines.items())))

    @classmethod
    def read(
        cls,
        files: PathLike | Sequence[PathLike],
        top: str,
        *,
        include_dirs: Sequence[PathLike] = (),
        defines: Mapping[str, str | int] | None = None,
    ) -> "Verilog":
        """Join `files` in order. `top`, `include_dirs` and `defines` are as for the class."""
        texts, sources, line = [], [], 1
        for path in _paths(files):
            texts.append(read_document(path))
            sources.append((path, line))
            line += texts[-1].count("\n") + 1
        options = {"include_dirs": include_dirs, "defines": defines or {}, "sources": (*sources,)}
        return cls("\n".join(texts), top, **options)


def _paths(given: PathLike | Sequence[PathLike]) -> tuple[str, ...]:
    paths = [given] if isinstance(given, str | os.PathLike) else given
    return tuple(os.fspath(path) for path in paths)


def _checked_macro(macro: tuple[str, str | int]) -> tuple[str, str]:
    name, value = macro
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_$]*", str(name)):
        raise InputError(f"the macro name {name!r} must be a Verilog identifier, such as WIDTH")
    require_kind(f"the macro {name}", value, str | int, "text or an integer")
    text = value if isinstance(value, str) else str(int(value))
    if re.search(r"[\n\r\0]", text):
        raise InputError(f"the value of the macro {name} must be one line, not {text!r}")
    return name, text


class Exported(NamedTuple):
    """All that the files beside the Verilog are made from."""

    config: CoreConfig
    options: RtlOptions
    bus: BusWrapper | None
    verilog: Verilog
    design: Converted

    @property
    def top(self) -> str:
        return self.verilog.top

    @property
    def starts_empty(self) -> bool:
        """Whether the core takes no frame after a reset until it has been given a program."""
        return self.config.has_program_port and not self.options.initial_values


def to_verilog(
    config: CoreConfig, *, top: str | None = None, options: RtlOptions = PLAIN_RTL
) -> Verilog:
    """The core of `config` as Verilog-2005, with the module name `top`, written as `options` say.

    The same configuration and tool versions give the same text, on any machine.
    """
    return export(config, top, options).verilog


def export(config: CoreConfig, top: str | None, options: RtlOptions) -> Exported:
    require_config("the Verilog export", config)
    top = check_module_name(config.default_top if top is None else top)
    bus = wrapper_for(config, options)
    component: Any = with_job(bare_core(config), f"The {config}.")
    if bus:
        component = AxiWrapper(bus, component)
    # The manifest and the datasheet name the writer that really ran.
    options = with_usable_writer(options)
    attributes = interface_attributes([*component.signature.members])
    design = write_verilog(component, top, options, attributes)
    lines = [f"{top}: generated by polarforge {version('polarforge')}"]
    lines += [f"{name}: {value}" for name, value in summary(config, options).items()]
    text = _FILE.format(header="".join(f"// {line}\n" for line in lines), modules=design.text)
    return Exported(config, options, bus, Verilog(text, top), design)


def summary(config: CoreConfig, options: RtlOptions) -> dict[str, str]:
    """The facts that identify a core."""
    facts = config.describe("").facts | {
        "Parallelism": str(config.parallelism),
        "Cycles per frame": str(config.cycles_per_frame),
        "Latency in cycles": str(config.latency_cycles),
    }
    if bus := wrapper_for(config, options):
        facts["Bus"] = f"AXI, {bus.width} bits"
        facts["Cycles per frame on the bus"] = str(bus.cycles_per_frame)
    if options.ram != "auto":
        facts["RAM"] = options.ram
    if not options.initial_values:
        facts["Initial values"] = "none"
    if options.writer != PLAIN_RTL.writer:
        facts["Writer"] = options.writer
    return facts
