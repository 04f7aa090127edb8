"""Verilog that gives someone else's decoder our ports, so that the benches can drive it."""

import textwrap

import numpy as np

from ...golden.base.errors import InputError, require_flag, require_known
from ...golden.codes.polar import PolarCode
from ...golden.cores.config import require_config
from ...golden.cores.decoder.config import DecoderConfig
from ..verilog import check_module_name
from .templating import filled

_INPUT_PORTS = {
    "parallel": ["llrs"],
    "write-port": ["write_enable", "write_address", "write_data"],
    "read-port": ["read_address", "read_data"],
}
_RESULTS = ("block", "payload")


def adapter_verilog(
    config: DecoderConfig,
    module: str,
    *,
    style: str = "parallel",
    result: str = "block",
    bit_reversed: bool = False,
    negate_llrs: bool = False,
    sign_magnitude: bool = False,
) -> str:
    """A module with the ports of the core of `config`, around an instance of your `module`.

    That decoder has a start pulse and a done flag. By `style` it takes its LLRs all at once,
    "parallel"; into its own memory, "write-port"; or from the adapter's, "read-port". Its `result`
    is all N bits, "block", or the K of the "payload". It may take the LLRs in `bit_reversed` order,
    as ln P(1)/P(0) with `negate_llrs`, or in `sign_magnitude`. A bad value raises `InputError`.
    """
    require_config("adapter_verilog", config, DecoderConfig)
    require_known(style, list(_INPUT_PORTS), "style")
    require_known(result, list(_RESULTS), "result")
    config.check_hardware()
    top, code = config.default_top, config.code
    if check_module_name(module) == top:
        raise InputError(f"the adapter itself is called {top}; give your module another name")
    if config.programmable:
        raise InputError("an adapter is for one code; leave out --programmable")
    if require_flag("bit_reversed", bit_reversed) and not isinstance(code, PolarCode):
        raise InputError("a rate-matched frame has no bit-reversed order; leave that option out")
    signals = [] if style == "parallel" else [filled(f"adapter/{style}.v")]
    ports = ["clk", "rst", "start", *_INPUT_PORTS[style]]
    if result == "block":
        signals.append(_picking(code))
    ports += ["frozen", "done", "bits"] if result == "block" else ["done", "payload"]
    if config.has_verdict:
        ports.append("crc_ok")
    else:
        signals.append("  assign crc_ok = 1'b1;  // The code has no CRC.\n")
    inputs, outputs = config.input_layout, config.output_layout
    return filled(
        "adapter/adapter.v.in",
        top=top,
        config=config,
        module=module,
        n=code.n,
        k=code.k,
        llr_bits=inputs.symbol_bits,
        address_bits=(code.n - 1).bit_length(),
        bit_reversed=int(bit_reversed),
        negated=int(require_flag("negate_llrs", negate_llrs)),
        sign_magnitude=int(require_flag("sign_magnitude", sign_magnitude)),
        inputs=inputs,
        outputs=outputs,
        in_top=inputs.width - 1,
        out_top=outputs.width - 1,
        user_top=config.report_bits - 1,
        user="{has_failed, is_misframed}" if config.has_verdict else "is_misframed",
        out_beat=_padded("unsent[OUT_LANES-1:0]", outputs.width - outputs.lanes),
        padded_payload=_padded("payload", outputs.beats * outputs.lanes - code.k),
        after_loading="WRITE" if style == "write-port" else "START",
        signals="\n".join(signals),
        connections=",\n".join(f"      .{port}({port})" for port in ports),
    )


def _padded(value: str, zeros: int) -> str:
    return f"{{{zeros}'b0, {value}}}" if zeros else value


def _picking(code: object) -> str:
    if not isinstance(code, PolarCode) or code.pac:
        raise InputError(f"the payload of the {code} is not among N bits; give --result payload")
    indices = code.information_set[: code.k]
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    slices = (
        f"bits[{run[-1]}:{run[0]}]" if len(run) > 1 else f"bits[{run[0]}]" for run in runs[::-1]
    )
    is_frozen = "".join("0" if is_free else "1" for is_free in code.precoder.plain.information_mask)
    # Tools limit the length of one number.
    words = textwrap.wrap(is_frozen[::-1], 64)
    meaning = "the codeword, since the code is systematic" if code.systematic else "u"
    return (
        "  // Bit i is 1 if u[i] is frozen. Leave it out if your decoder has its set built in.\n"
        + _statement("wire [N-1:0] frozen", [f"{len(word)}'b{word}" for word in words])
        + f"  wire [N-1:0] bits;  // All of {meaning}, with index 0 lowest.\n"
        + _statement("assign payload", list(slices))
    )


def _statement(target: str, parts: list[str]) -> str:
    text = f"{target} = {{{', '.join(parts)}}};"
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="      ") + "\n"
