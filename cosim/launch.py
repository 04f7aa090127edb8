"""Starts a simulator on a cocotb module, and reads its verdicts."""

import contextlib
import json
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from ..golden.base.errors import InputError, ToolError
from ..hdl import Verilog
from ..hdl.tool import first_error
from .builds import build_for_icarus, build_for_verilator
from .tools import find_icarus, find_verilator

SIMULATORS = ("verilator", "icarus")
"""The names of the simulators that `cosimulate` can run."""

# Left alone, cocotb has pytest rewrite every module that the bench imports, which takes seconds.
_ENVIRONMENT = {
    "COCOTB_REWRITE_ASSERTION_FILES": "",
    "PYTHONWARNINGS": "ignore::DeprecationWarning",
}


def check_simulator(simulator: str) -> None:
    if simulator not in SIMULATORS:
        raise InputError(f"the simulator must be one of {', '.join(SIMULATORS)}, not {simulator!r}")
    find_icarus() if simulator == "icarus" else find_verilator()


@contextlib.contextmanager
def launch(
    verilog: Verilog,
    simulator: str,
    module: str,
    tests: Sequence[str],
    job: Mapping[str, Any],
    *,
    frames: NDArray[Any] | None = None,
    waves: bool = False,
    state_seed: int | None = None,
) -> Iterator[tuple[Path, dict[str, str | None]]]:
    """The run's scratch folder, and for each test why it failed, or None.

    With a `state_seed`, Verilator starts from random state. Icarus always starts from X.
    """
    from cocotb_tools.runner import get_runner

    check_simulator(simulator)
    build = build_for_icarus if simulator == "icarus" else build_for_verilator
    build_folder, plusargs = build(verilog, waves=waves), []
    if state_seed is not None and simulator == "verilator":
        # Its seed is positive, and has 31 bits.
        plusargs = ["+verilator+rand+reset+2", f"+verilator+seed+{1 + state_seed % (2**31 - 1)}"]
    with tempfile.TemporaryDirectory(prefix="polarforge-") as name:
        folder = Path(name)
        (folder / "job.json").write_text(json.dumps(job))
        if frames is not None:
            np.save(folder / "frames.npy", frames)
        runner = get_runner(simulator)
        runner.log.disabled = True
        try:
            # The runner raises on some failures and returns on others; only the results tell.
            with contextlib.suppress(SystemExit, RuntimeError):
                runner.test(
                    test_module=module,
                    hdl_toplevel=verilog.top,
                    hdl_toplevel_lang="verilog",
                    test_filter=rf"\.({'|'.join(tests)})$",
                    seed=0,
                    plusargs=plusargs,
                    extra_env=_ENVIRONMENT | {"POLARFORGE_JOB": name},
                    waves=waves,
                    build_dir=build_folder,
                    test_dir=folder,
                    results_xml=str(folder / "results.xml"),
                    log_file=folder / "simulation.log",
                )
        except ValueError as error:
            raise ToolError(f"cocotb could not start: {error}") from None
        problems = _read_verdicts(folder / "results.xml")
        for test in tests:
            if test not in problems:
                log = (folder / "simulation.log").read_text(errors="replace").splitlines()
                raise ToolError(f"{simulator} did not run the test {test}: {first_error(log)}")
        yield folder, problems


def _read_verdicts(path: Path) -> dict[str, str | None]:
    try:
        cases = list(ElementTree.parse(path).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return {}
    problems = {}
    for case in cases:
        if case.find("skipped") is None:
            faults = case.findall("failure") + case.findall("error")
            messages = (fault.get("message") or fault.get("type") or "failed" for fault in faults)
            problems[case.attrib["name"]] = next((re.sub(r"\s+", " ", m) for m in messages), None)
    return problems
