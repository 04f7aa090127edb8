"""Everything that `generate` writes for a core."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...golden.base.atomic import PathLike, all_or_nothing, is_input, make_folder, refuse_input
from ...golden.base.errors import require_flag
from ...golden.cores.bus.wrapper import BusWrapper
from ...golden.cores.config import CoreConfig
from ...golden.cores.rtl_options import PLAIN_RTL, RtlOptions
from ...golden.cores.traffic import has_packets
from ...golden.files import write_atomically
from ...golden.files.config_file import manifest_of
from ...golden.files.versioned import Json, json_text
from .c_model import c_model_files
from .datasheet import datasheet
from .drivers import driver_files
from .edits import digest_of, refuse_edited
from .measurements import split_datasheet, with_result, with_rows
from .mib_top import mib_files
from .packaging import packaging_files
from .packet_testbench import packet_testbench_files
from .source import Exported, export
from .testbench import testbench_files


@dataclass(frozen=True)
class Generated:
    """What `generate` wrote: the name of the `top` module, and the paths of the `files`."""

    top: str
    files: list[Path]


def generate(
    config: CoreConfig,
    folder: PathLike,
    *,
    top: str | None = None,
    force: bool = False,
    options: RtlOptions = PLAIN_RTL,
    c_model: bool = False,
    ebn0_db: Sequence[float] = (),
) -> Generated:
    """Write the core of `config` into `folder`: Verilog, datasheet, bench, packaging and manifest.

    The module and the files are named `top`, by default after the kind of core, as "polar_decoder".
    If `options` put it on a bus, there are drivers in C and Python too. With `c_model`, an encoder
    or a decoder gets a bit-exact model in C; one that is in the folder already is always brought up
    to date. A file in the way that was edited since, or was never ours, raises `InputError` unless
    `force`. A decoder's datasheet gets the model's error rates at each point of `ebn0_db`.
    """
    core = export(config, top, options)
    top = core.top
    had_model = config.is_codec and Path(folder, f"{top}_model.c").is_file()
    c_model = require_flag("c_model", c_model) or had_model
    sheet = datasheet(core, c_model=c_model, ebn0_db=list(ebn0_db))
    texts = {f"{top}.v": core.verilog.text, f"{top}.md": sheet}
    bench = packet_testbench_files if has_packets(config, core.options) else testbench_files
    texts |= bench(core) | packaging_files(core) | mib_files(core)
    if core.bus:
        texts |= driver_files(core.bus, top)
    if c_model:
        texts |= c_model_files(config, top)
    texts[f"{top}.json"] = json_text(_manifest(core, texts))
    folder = make_folder(folder)
    for name, text in texts.items():
        if is_input(folder / name) and (folder / name).read_bytes() != text.encode():
            refuse_input(folder / name)
    if not require_flag("force", force):
        refuse_edited(folder, texts, f"{top}.json")
    if old := _datasheet_of(folder, top, core.verilog.text):
        texts[f"{top}.md"] = with_rows(sheet, split_datasheet(old)[1])
    with all_or_nothing():
        files = [write_atomically(folder / name, text) for name, text in texts.items()]
    return Generated(top, files)


def _datasheet_of(folder: Path, top: str, verilog: str) -> str | None:
    """The one in `folder`, if the core there is this `verilog`."""
    source, sheet = folder / f"{top}.v", folder / f"{top}.md"
    with suppress(OSError, UnicodeError):
        if source.read_text("utf-8") == verilog:
            return sheet.read_text("utf-8")
    return None


def record_synthesis(
    folder: Path,
    config: CoreConfig,
    result: Any,
    *,
    top: str | None = None,
    options: RtlOptions = PLAIN_RTL,
) -> Path | None:
    """Put a `SynthesisResult` into the datasheet in `folder`, if that is of the same Verilog."""
    top = top or config.default_top
    if not (folder / f"{top}.md").is_file():
        return None
    sheet = _datasheet_of(folder, top, export(config, top, options).verilog.text)
    return write_atomically(folder / f"{top}.md", with_result(sheet, result)) if sheet else None


def _manifest(core: Exported, texts: dict[str, str]) -> Json:
    def streams(of: CoreConfig | BusWrapper) -> Json:
        return {"input": asdict(of.input_layout), "output": asdict(of.output_layout)}

    facts = {
        "generator": f"polarforge {version('polarforge')}",
        "top": core.top,
        **core.config.timing._asdict(),
        **streams(core.config),
    }
    if bus := core.bus:
        offsets = {name: register.offset for name, register in bus.registers.items()}
        facts["bus"] = {
            "cycles_per_frame": bus.cycles_per_frame,
            **streams(bus),
            "registers": offsets,
        }
    facts["sha256"] = {name: digest_of(text) for name, text in texts.items()}
    return manifest_of(core.config, core.options, facts)
