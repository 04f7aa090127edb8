"""`polarforge cosim`"""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import options
from ..options import Args, Command, Parser
from ..report import Report
from ..user_verilog import add_verilog_options, verilog_from

_log = logging.getLogger(__name__)

_USUAL_FRAMES, _PARTY_CLOCKS = 32, 200_000
_DIRECTED_BLOCKS, _LONG_BENCH_CLOCKS = 30, 20_000_000


def add_options(parser: Parser) -> None:
    options.add_code_options(parser)
    options.add_core_options(parser, choose_core=True)
    add = parser.add_argument
    add(
        "--simulator",
        choices=("verilator", "icarus"),
        default="verilator",
        help="default: verilator",
    )
    add(
        "--frames",
        type=options.count,
        default=_USUAL_FRAMES,
        help="random frames, beside the directed (default: 32, or fewer of a party's long blocks)",
    )
    add("--ebn0", type=float, metavar="DB", help="their noise (default: 0 to 8 dB in turn)")
    add("--input", type=Path, metavar="FILE", help="your own LLR codes or messages in their place")
    add(
        "--scenario",
        action="append",
        metavar="NAME",
        help="run only these: back_to_back, timing, extremes, stalls, reset, framing, random, "
        "long_run; and where they apply registers, reconfigure, each_code, reprogram",
    )
    add(
        "--soak-cycles",
        type=options.count,
        metavar="C",
        help="clocks of long_run, and four times those of random (default: by core and simulator)",
    )
    options.add_seed_option(parser)
    add_verilog_options(parser)
    add("--waves", action="store_true", help="keep a waveform even if every check passes")
    options.add_out_option(parser, "cosim", "the waveform and the replay")


def evidence(waveform: Path | None, replay: str) -> str:
    return f"Waveform: {waveform}\nReplay: {replay}"


def ties_hint(diagnosis: Any) -> str:
    return "To accept that, give --allow-ties.\n" if diagnosis.is_only_ties else ""


def ties_note(frames: int) -> str:
    return f"{frames} frames differ from the model at ties alone, which --allow-ties lets pass."


def describe_failure(result: Any) -> str:
    failures = "\n".join(f"  {failure.scenario}: {failure.message}" for failure in result.failures)
    why = ""
    # Ties that were allowed are not why it failed.
    if (diagnosis := result.diagnosis) and not (result.tied_frames and diagnosis.is_only_ties):
        why = f"{diagnosis}\n{ties_hint(diagnosis)}"
    return f"co-simulation failed\n{failures}\n{why}{evidence(result.waveform, result.replay)}"


def _describe_coverage(result: Any, config: Any, scenarios: list[str]) -> str:
    """A pass on a user's own Verilog says how far it goes."""
    covered = result.covered
    lines = [f"Covered in {covered['cycles']} clocks: {', '.join(scenarios)}"]
    if "random" in scenarios:
        lines.append(
            f"  random: {covered['resets']} resets, "
            f"{covered['misframed_packets']} misframed packets"
        )
        if "junk_cycles" in covered:
            lines[-1] += f", and junk on the inputs for {covered['junk_cycles']} idle clocks"
    if "long_run" in scenarios:
        lines.append(f"  long_run: {covered['frames_without_reset']} frames without a reset")
    remedy = "raise --soak-cycles, or change --seed"
    if "decoder" in config.core and "registers" not in scenarios:
        remedy = f"for volume run `polarforge compare --verilog`; for the protocol {remedy}"
    return "\n".join([*lines, f"A rarer fault can pass so few frames: {remedy}."])


def _read_inputs(path: Path, config: Any) -> Any:
    import numpy as np

    from ...cosim.runner import MAX_FRAMES
    from ...golden import InputError
    from ...golden.files import FrameFile

    batches = []
    for batch in FrameFile(path).batches(config.input_layout):
        batches.append(batch)
        if sum(map(len, batches)) > MAX_FRAMES:
            raise InputError(f"{path} has over {MAX_FRAMES} frames; use decode --backend rtl")
    return np.concatenate(batches)


def _frames(args: Args, config: Any) -> int:
    from ..resolve.checks import was_written

    if config.core != "party":
        return args.frames
    if (clocks := _DIRECTED_BLOCKS * config.cycles_per_frame) > _LONG_BENCH_CLOCKS:
        _log.warning(
            "This bench takes about %d million clocks, and cocotb a minute for each few million; "
            "a design with a smaller --n is checked sooner",
            clocks // 10**6,
        )
    usual = max(2, min(_USUAL_FRAMES, _PARTY_CLOCKS // config.cycles_per_frame))
    return args.frames if was_written(args, "frames") else usual


def _note_unused(args: Args, config: Any) -> None:
    from ..resolve import note_unused

    if args.input:
        note_unused(args, "with --input", "frames")
    if "decoder" not in config.core:
        note_unused(args, "on a core that is no decoder", "ebn0")
    chosen = set(args.scenario or ())
    if chosen and "back_to_back" not in chosen:
        note_unused(args, "without the scenario back_to_back", "frames", "input")
    if chosen and not chosen & {"random", "long_run"}:
        note_unused(args, "without the scenarios random and long_run", "soak_cycles")


def run(args: Args) -> Report:
    from ...cosim import cosimulate
    from ...cosim.runner import scenarios_for
    from ...hdl import to_verilog
    from ..resolve import core_from

    config, top, rtl = core_from(args)
    _note_unused(args, config)
    verilog, scenarios = verilog_from(args, config, top), args.scenario
    generated = verilog and not scenarios and to_verilog(config, top=verilog.top, options=rtl)
    if generated and verilog.text != generated.text:
        _log.info("This is not the generated core, so its clocks count only with --scenario timing")
        scenarios = [name for name in scenarios_for(config, rtl) if name != "timing"]
    result = cosimulate(
        config,
        simulator=args.simulator,
        frames=_frames(args, config),
        inputs=_read_inputs(args.input, config) if args.input else None,
        scenarios=scenarios,
        seed=args.seed,
        ebn0_db=args.ebn0,
        verilog=verilog,
        timeout_cycles=args.timeout_cycles,
        soak_cycles=args.soak_cycles,
        out=args.out,
        waves=args.waves,
        options=rtl,
        allow_ties=args.allow_ties,
    )
    data = {"simulator": args.simulator, "passed": result.passed, **asdict(result)}
    text = (
        f"{'PASS' if result.passed else 'FAIL'}: {config} on {args.simulator}, "
        f"{result.frames} random and {result.directed_frames} directed frames, "
        f"{result.mismatched_frames} mismatched"
    )
    if result.tied_frames:
        text += f"\n{ties_note(result.tied_frames)}"
    if result.passed and verilog:
        text += f"\n{_describe_coverage(result, config, scenarios or scenarios_for(config, rtl))}"
    if result.passed:
        return Report(data, text + (f"\nWaveform: {result.waveform}" if args.waves else ""))
    return Report(data, text, describe_failure(result))


COMMAND = Command(
    "cosim",
    "check a core against the model under cocotb",
    "cosim --n 1024 --k 512 --simulator icarus --frames 20",
    add_options,
    run,
)
