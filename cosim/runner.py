"""Runs the cocotb scenarios, and keeps the evidence when one fails."""

import json
import logging
import shlex
import shutil
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..golden.base.arrays import as_bits, as_frames
from ..golden.base.atomic import PathLike, all_or_nothing, make_folder, replacing
from ..golden.base.errors import InputError, require_flag, require_integer
from ..golden.base.number_format import MAX_BITS, NumberFormat
from ..golden.codes.limits import check_ebn0
from ..golden.cores.config import CoreConfig, require_config
from ..golden.cores.party.config import PartyConfig
from ..golden.cores.rtl_options import PLAIN_RTL, RtlOptions
from ..golden.cores.traffic import has_packets
from ..golden.diagnosis.report import Diagnosis, Evidence, joined
from ..golden.diagnosis.tracing import require_decisions_by_signs
from ..golden.files import config_to_json, write_atomically, write_json
from ..golden.files.config_file import manifest_of
from ..hdl import Verilog, to_verilog
from ..hdl.cores import wrapper_for
from .launch import Stop, check_simulator, launch
from .snapshot import Snapshot, take_snapshot

_log = logging.getLogger(__name__)

SCENARIOS = (
    "back_to_back",
    "timing",
    "extremes",
    "stalls",
    "reset",
    "framing",
    "random",
    "long_run",
)
"""The names of the scenarios that `cosimulate` runs on every core, in their order."""
MAX_FRAMES = 100_000

# By default `long_run` passes a 10-bit count of frames, unless that takes more clocks than these.
_LONG_RUN_FRAMES = 1100
_MOST_SOAK_CYCLES = {"verilator": 64_000, "icarus": 8_000}


@dataclass(frozen=True)
class Failure:
    """The first thing that went wrong in a `scenario`, as a one-line `message`.

    `bit` is the first differing bit or symbol of the frame, if the fault is a wrong output.
    """

    scenario: str
    message: str
    frame: int | None = None
    """Counted from the start of the scenario."""
    bit: int | None = None


@dataclass(frozen=True)
class CosimResult:
    """What `cosimulate` found.

    `mismatched_frames` differed from the model, and `failures` has a `Failure` for each scenario
    that failed. `waveform` is the file that was recorded, if any.
    """

    frames: int
    """Those of the `back_to_back` scenario: the ones that were asked for."""
    directed_frames: int
    """Those that the other scenarios add."""
    mismatched_frames: int
    failures: list[Failure] = field(default_factory=list)
    waveform: Path | None = None
    replay: str | None = None
    """A command line that runs the first failing scenario again."""
    covered: dict[str, int] = field(default_factory=dict)
    """The `cycles` simulated; the `resets`, `misframed_packets` and `junk_cycles` of `random`; and
    the `frames_without_reset` of `long_run`."""
    tied_frames: int = 0
    """Those of the mismatched frames that `allow_ties` let pass."""
    diagnosis: Diagnosis | None = None
    """Of a bare decoder's mismatched frames. Its frames are counted as a `Failure`'s are."""

    @property
    def passed(self) -> bool:
        """Whether no scenario failed."""
        return not self.failures


@dataclass(frozen=True)
class _Job:
    config: CoreConfig
    verilog: Snapshot
    simulator: str
    scenarios: Sequence[str]
    frames: int
    inputs: NDArray[Any] | None
    seed: int
    ebn0_db: float | None
    timeout_cycles: int
    soak_cycles: int
    options: RtlOptions
    allow_ties: bool


def scenarios_for(config: CoreConfig, options: RtlOptions = PLAIN_RTL) -> list[str]:
    more = {
        "registers": options.has_bus,
        "reconfigure": config.is_self_configuring,
        "each_code": config.has_code_table,
        "reprogram": config.has_program_port,
    }
    return [*SCENARIOS, *(name for name, applies in more.items() if applies)]


def cosimulate(
    config: CoreConfig,
    *,
    simulator: str = "verilator",
    frames: int = 32,
    inputs: ArrayLike | None = None,
    scenarios: Sequence[str] | None = None,
    seed: int = 0,
    ebn0_db: float | None = None,
    verilog: Verilog | None = None,
    out: PathLike | None = "build/cosim",
    waves: bool = False,
    timeout_cycles: int = 0,
    soak_cycles: int | None = None,
    options: RtlOptions = PLAIN_RTL,
    allow_ties: bool = False,
) -> CosimResult:
    """Check the core of `config` against the model under cocotb, and return a `CosimResult`.

    `simulator` is "verilator" or "icarus", and `verilog` replaces the generated source. `scenarios`
    picks some of `SCENARIOS`; by default all run. So does "reprogram" where the core has that port,
    "each_code" where it starts with a table of codes, and "reconfigure" where it works out its own.

    `options` are those of `generate`. A core on a bus is driven through it, and has the scenario
    "registers" too. One without initial values starts from random state in Verilator, by `seed`.

    `frames` random frames, up to 100,000, are drawn from `seed`; a decoder's are at `ebn0_db` dB,
    or else at 0 to 8 dB. `inputs` replaces them by your own LLR codes or message bits, a frame in
    each row. "long_run" takes about `soak_cycles` clocks, and "random" at least a quarter as many.
    `timeout_cycles` allows a slower core of your own that many clocks for each wait. `allow_ties`
    lets a bare "sc", "fast" or "unrolled" decoder decide an LLR of zero either way.

    A wrong core raises nothing: see the result's `passed`. The folder `out` gets a waveform and a
    log on failure, or with `waves`. If it is None, nothing is kept. A failed assertion, `$error`,
    `$fatal`, `$stop` or `$finish` fails its scenario and ends the run. What the design prints goes
    to standard error.
    """
    require_config("cosimulate", config)
    bus = wrapper_for(config, options)
    available = scenarios_for(config, options)
    scenarios = available if scenarios is None else scenarios
    if not scenarios or not set(scenarios) <= set(available):
        raise InputError(f"choose scenarios from {', '.join(available)}, not {list(scenarios)}")
    config.check_hardware()
    if require_flag("allow_ties", allow_ties):
        require_decisions_by_signs(config, "allowing ties")
        if bus:
            raise InputError("ties can be allowed on a bare core only; leave out --bus")
    given = None if inputs is None else _check_inputs(config, inputs)
    if bus and given is not None and (bus.within_range(given) != given).any():
        raise InputError(
            f"the input has codes that do not fit the bus's {bus.symbol_bits}-bit LLRs"
        )
    frames = require_integer("frames", frames if given is None else len(given), 1, MAX_FRAMES)
    seed = require_integer("seed", seed, 0)
    ebn0_db = None if ebn0_db is None else check_ebn0(ebn0_db)
    timeout_cycles = require_integer("timeout cycles", timeout_cycles, 0, 1 << 40)
    check_simulator(simulator)
    if soak_cycles is None:
        soak_cycles = min(
            _LONG_RUN_FRAMES * (bus or config).cycles_per_frame, _MOST_SOAK_CYCLES[simulator]
        )
    job = _Job(
        config=config,
        simulator=simulator,
        scenarios=scenarios,
        frames=frames,
        inputs=given,
        seed=seed,
        ebn0_db=ebn0_db,
        timeout_cycles=timeout_cycles,
        soak_cycles=require_integer("soak cycles", soak_cycles, 0, 1 << 40),
        verilog=take_snapshot(verilog or to_verilog(config, options=options), simulator),
        options=options,
        allow_ties=allow_ties,
    )

    if out is None:
        if waves:
            raise InputError("waves need a folder: give out")
        return _run(job, None)
    result = _run(job, Path(out) if waves else None)
    if result.passed:
        return result
    failed = result.failures[0].scenario
    # `reprogram` counts clocks only beside `timing`.
    is_timed = failed == "reprogram" and "timing" in scenarios
    job = replace(job, scenarios=[failed, "timing"] if is_timed else [failed])
    if not waves:
        _log.info("%s failed; running it again to record a waveform", job.scenarios[0])
        with _launched(job, waves=True, is_quiet=True) as (folder, _):
            result = replace(result, waveform=_keep_waveform(job, folder, Path(out)))
    with all_or_nothing():
        return replace(result, replay=_save_replay(job, Path(out)))


def _check_inputs(config: CoreConfig, inputs: ArrayLike) -> NDArray[Any]:
    if isinstance(config, PartyConfig):
        raise InputError("a party's bench makes its own frames; `RtlParty` runs yours")
    frames = np.atleast_2d(as_frames(inputs, config.input_layout.symbols, "the input frames"))
    bits = config.input_layout.symbol_bits
    if bits == 1:
        return as_bits(frames, "message bits")
    if bits > MAX_BITS:
        raise InputError(f"the {config.core} core's bench makes its own frames")
    return NumberFormat(channel_bits=bits, internal_bits=bits).check_codes(frames)


def _run(job: _Job, waveform_folder: Path | None) -> CosimResult:
    with _launched(job, waves=waveform_folder is not None) as (folder, problems):
        if (refusal := folder / "refused.txt").exists():
            raise InputError(refusal.read_text())
        result = _read_reports(job.config, folder, problems)
        if waveform_folder is None:
            return result
        return replace(result, waveform=_keep_waveform(job, folder, waveform_folder))


def _launched(
    job: _Job, *, waves: bool, is_quiet: bool = False
) -> AbstractContextManager[tuple[Path, dict[str, str | None]]]:
    settings = {
        "config": config_to_json(job.config),
        "options": asdict(job.options),
        "frames": job.frames,
        "seed": job.seed,
        "ebn0_db": job.ebn0_db,
        "timeout_cycles": job.timeout_cycles,
        "soak_cycles": job.soak_cycles,
        "is_timed": "timing" in job.scenarios,
        "allow_ties": job.allow_ties,
    }
    module = "bus.scenarios" if job.options.has_bus else "scenarios"
    if has_packets(job.config, job.options):
        module = "packets.scenarios"
    return launch(
        job.verilog,
        job.simulator,
        f"{__package__}.bench.{module}",
        job.scenarios,
        settings,
        frames=job.inputs,
        waves=waves,
        state_seed=None if job.options.initial_values else job.seed,
        is_quiet=is_quiet,
    )


def _keep_waveform(job: _Job, scratch: Path, out: Path) -> Path | None:
    """Copy the run's log and waveform out of its scratch folder."""
    write_atomically(out / "simulation.log", (scratch / "simulation.log").read_bytes())
    if (dump := next(scratch.glob("run/dump.*"), None)) is None:
        return None
    waveform = out / f"{job.verilog.top}{dump.suffix}"
    with open(dump, "rb") as source, replacing(waveform) as target:
        shutil.copyfileobj(source, target)
    return waveform


def _read_reports(config: Any, folder: Path, problems: dict[str, str | None]) -> CosimResult:
    frames: dict[str, int] = {}
    failures, mismatched, covered = [], 0, Counter[str]()
    tied, evidence = 0, None
    for name, problem in problems.items():
        path = folder / f"{name}.json"
        report = json.loads(path.read_text()) if path.exists() else {"frames": 0, "mismatches": []}
        frames[name] = report["frames"]
        covered.update(report.get("covered", {}))
        mismatched += len(report["mismatches"])
        tied += report.get("tied_frames", 0)
        evidence = joined(evidence, _evidence_in(report))
        if report["mismatches"]:
            first = report["mismatches"][0]
            message = f"frame {first['frame']}: {first['detail']}"
            failures.append(Failure(name, message, first["frame"], first["bit"]))
        elif isinstance(problem, Stop):
            frame = report.get("frame_at_input", 0)
            failures.append(Failure(name, f"frame {frame}: {problem}", frame))
        elif problem or not report["frames"]:
            failures.append(Failure(name, problem or "no frame was checked"))
    asked_for = frames.pop("back_to_back", 0)
    return CosimResult(
        asked_for,
        sum(frames.values()),
        mismatched + tied,
        failures,
        covered=dict(covered),
        tied_frames=tied,
        diagnosis=evidence and evidence.diagnosis(config),
    )


def _evidence_in(report: dict[str, Any]) -> Evidence | None:
    if "evidence" not in report:
        return None
    return Evidence.from_state(report["evidence"], lambda n: np.array(report["codes"][str(n)]))


def _save_replay(job: _Job, folder: Path) -> str:
    """Everything that the command needs is copied, so it outlives edits to the originals."""
    folder = make_folder(folder).absolute()
    manifest = manifest_of(job.config, job.options, {})
    draws_frames = "back_to_back" in job.scenarios and job.inputs is None
    soaks = bool({"random", "long_run"} & set(job.scenarios))
    options = {
        "config": write_json(folder / "config.json", manifest),
        "verilog": write_atomically(folder / f"{job.verilog.top}_failing.v", job.verilog.text),
        "top": job.verilog.top,
        "simulator": job.simulator,
        "frames": job.frames if draws_frames else None,
        "seed": job.seed,
        "ebn0": job.ebn0_db,
        "timeout-cycles": job.timeout_cycles or None,
        "soak-cycles": job.soak_cycles if soaks else None,
        "out": folder,
    }
    if job.verilog.data_files:
        options["include-dir"] = folder / f"{job.verilog.top}_files"
        job.verilog.write_data_files(options["include-dir"])
    if job.inputs is not None and "back_to_back" in job.scenarios:
        options["input"] = folder / "input.npy"
        with replacing(options["input"]) as file:
            np.save(file, job.inputs)
    flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
    flags += [f"--scenario={name}" for name in job.scenarios]
    flags += ["--allow-ties"] if job.allow_ties else []
    command = shlex.join(["polarforge", "cosim", *flags, "--waves"])
    write_atomically(folder / "replay.sh", f"#!/bin/sh\nexec {command}\n")
    return command
