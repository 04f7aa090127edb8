"""One design that holds many planted faults, and proofs that some of them change nothing."""

import re
import resource
import shutil
import subprocess
from pathlib import Path

from polarforge.golden.cores.config import CoreConfig
from polarforge.hdl import Verilog, to_verilog
from polarforge.hdl.synthesis.tools import find_synthesis_tool

_NUMBER_BITS = 12
_PREPARE = "read_verilog core.v; prep -flatten -top core; setundef -zero -undriven -init"
_PROOF_SECONDS = 20
_SCRIPT_PHASES = 4
# A clock-by-clock proof cannot speak of a faulty clock. The others are pins that our reads lack.
_SPARED_PORTS = re.compile(r"-port (\w*CLK|RD_EN|RD_ARST|RD_SRST) ")


def find_abc() -> str:
    for name in "berkeley-abc", "yosys-abc", "abc":
        if path := shutil.which(name):
            return path
    raise SystemExit("the proofs need ABC: apt install berkeley-abc")


def _limit_proof() -> None:
    """In CPU time, so that a busy machine proves as much as an idle one."""
    resource.setrlimit(resource.RLIMIT_CPU, (_PROOF_SECONDS, _PROOF_SECONDS))


def _handshake_script(config: CoreConfig) -> str:
    """Full rate for two latencies, a blocked output for one, and then stalls on both sides."""
    latency, last_beat = config.latency_cycles, config.input_layout.beats - 1
    return f"""reg [15:0] clocks = 0, beat = 0, noise = 1;
        reg is_waiting = 0;
        wire is_early = clocks < {2 * latency}, is_late = clocks >= {3 * latency};
        wire core_s_axis_tvalid = has_begun && (!is_late || is_waiting || noise[0]);
        wire core_s_axis_tlast = beat == {last_beat};
        wire core_m_axis_tready = is_early || is_late && (noise[5] || noise[9]);
        always @(posedge clk) begin
          clocks <= clocks + 1;
          noise <= {{noise, ^(noise & 16'hb400)}};
          is_waiting <= core_s_axis_tvalid && !core_s_axis_tready;
          if (core_s_axis_tvalid && core_s_axis_tready) beat <= core_s_axis_tlast ? 0 : beat + 1;
        end"""


class Mutants:
    """`count` faults in the core of `config`, numbered from 1. Number 0 is the core as it was.

    One compiled model serves them all: `verilog` reads, as it starts, the number that `select` has
    left in `folder`.
    """

    def __init__(self, config: CoreConfig, count: int, seed: int, folder: Path) -> None:
        self._folder = folder
        # A table-loaded core has too much memory to be proved whole. In its proofs both designs
        # read the same arbitrary words, and must use the same addresses and write the same data.
        self._cuts_memories = config.has_program_port
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "core.v").write_text(to_verilog(config, top="core").text)
        self._yosys(f"{_PREPARE}; write_rtlil core.il")
        self._yosys(f"read_rtlil core.il; mutate -list {2 * count} -seed {seed} -o list.ys")
        lines = (folder / "list.ys").read_text().splitlines()
        self.faults = [line for line in lines if not _SPARED_PORTS.search(line)][:count]
        planting = [
            f"{fault} -ctrl mutant {_NUMBER_BITS} {number}"
            for number, fault in enumerate(self.faults, 1)
        ]
        saving = "opt_clean; write_rtlil mutants.il; write_verilog -noattr mutants.v"
        self._yosys("\n".join(["read_rtlil core.il", *planting, saving]))
        self.verilog = Verilog(self._reading_its_number(), "core")
        self._miter = self._write_miter(self._observer(), cuts_memories=self._cuts_memories)
        self._script_clocks = _SCRIPT_PHASES * config.latency_cycles
        scripted = self._observer(_handshake_script(config))
        self._scripted_miter = None if self._cuts_memories else self._write_miter(scripted)

    def select(self, number: int) -> None:
        (self._folder / "number.hex").write_text(f"{number:x}\n")

    def is_equivalent(self, number: int) -> bool | None:
        """Whether the fault leaves each beat and handshake as it was. None if ABC cannot tell."""
        steps = "scleanup; lcorr; scorr; dprove"
        is_equal = self._prove(self._miter, number, steps)
        return None if is_equal is False and self._cuts_memories else is_equal

    def is_equal_on_any_data(self, number: int) -> bool | None:
        """The same question for all input words, but for one script of handshakes only.

        Control does not depend on data, so it folds to constants when the clocks are unrolled.
        """
        if self._scripted_miter is None:
            return None
        steps = f"scleanup; frames -i -F {self._script_clocks}; orpos; iprove"
        return self._prove(self._scripted_miter, number, steps)

    def _prove(self, miter: str, number: int, steps: str) -> bool | None:
        drivers = [f".names in_mutant[{i}]\n {number >> i & 1}\n" for i in range(_NUMBER_BITS)]
        body = miter.rstrip().removesuffix(".end")
        (self._folder / "one.blif").write_text("".join([body, *drivers, ".end\n"]))
        command = [find_abc(), "-c", f"read_blif one.blif; strash; {steps}"]
        said = subprocess.run(
            command, cwd=self._folder, capture_output=True, text=True, preexec_fn=_limit_proof
        ).stdout
        # ABC gives the second answer of each pair when no register is left.
        if re.search(r"Networks are equivalent|\bUNSATISFIABLE", said):
            return True
        return False if re.search(r"(?i)not equivalent|\bSATISFIABLE", said) else None

    def _yosys(self, script: str) -> None:
        (self._folder / "script.ys").write_text(script)
        find_synthesis_tool("yosys").run("-q", "script.ys", folder=self._folder)

    def _reading_its_number(self) -> str:
        text = re.sub(r",\s*mutant\);", ");", (self._folder / "mutants.v").read_text(), count=1)
        kind = f"[{_NUMBER_BITS - 1}:0]"
        reader = f"""reg {kind} chosen [0:0];
          initial $readmemh("{self._folder.absolute() / "number.hex"}", chosen);
          assign mutant = chosen[0];"""
        return re.sub(r"input \S+ mutant;\s*(wire \S+ mutant;)", lambda m: m[1] + reader, text)

    def _write_miter(self, observer: str, *, cuts_memories: bool = False) -> str:
        """In BLIF, with `in_mutant` undriven. Its one output is high when the designs differ."""
        (self._folder / "observer.v").write_text(observer)
        sides = (
            f"""read_rtlil {source}
            add -input mutant {_NUMBER_BITS}
            read_verilog observer.v
            hierarchy -top observer; proc; flatten; hierarchy -top observer
            {"expose -evert t:$mem_v2" if cuts_memories else ""}
            rename observer {side}
            design -stash {side}"""
            for side, source in {"good": "core.il", "bad": "mutants.il"}.items()
        )
        joining = """design -copy-from good good; design -copy-from bad bad
            miter -equiv -flatten good bad miter; hierarchy -top miter
            memory_map; setundef -zero -init; techmap; opt_expr; opt_clean -purge; dffunmap
            write_blif miter.blif"""
        self._yosys("\n".join([*sides, joining]))
        miter = (self._folder / "miter.blif").read_text()
        return re.sub(r"(?m)^\.inputs.*", lambda line: re.sub(r" in_mutant\S+", "", line[0]), miter)

    def _observer(self, script: str = "") -> str:
        """The core as its neighbours see it: reset at first, and with no payload unless valid.

        A `script` drives every input but the data, by wires named `core_` and the port.
        """
        text = (self._folder / "mutants.v").read_text()
        ports = re.findall(r"^  (input|output) (\[\d+:0\] )?(\w+);", text, re.MULTILINE)
        lines = [f"module observer({', '.join(' '.join(port) for port in ports)});"]
        lines += ["reg has_begun = 0;", "always @(posedge clk) has_begun <= 1;"]
        lines += [f"wire core_rst = {'0' if script else 'rst'} || !has_begun;"]
        inside = {name: name for _, _, name in ports} | {"rst": "core_rst"}
        for direction, width, name in ports:
            if direction == "output":
                inside[name] = f"core_{name}"
                is_seen = "core_m_axis_tvalid" if name.startswith("m_axis") else "1"
                lines += [f"wire {width}core_{name};"]
                lines += [f"assign {name} = !core_rst && {is_seen} ? core_{name} : 0;"]
            elif script and name not in ("clk", "rst", "mutant", "s_axis_tdata"):
                inside[name] = f"core_{name}" if f"core_{name}" in script else "0"
        lines += [
            script,
            f"core core({', '.join(f'.{port}({wire})' for port, wire in inside.items())});",
        ]
        return "\n".join([*lines, "endmodule\n"])
