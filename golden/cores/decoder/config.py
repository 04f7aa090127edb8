"""The public face of every plain decoder."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar

from ...base.errors import InputError, require_integer, require_power_of_two
from ...base.number_format import NumberFormat
from ...codes.any_length import RateMatchedCode
from ...codes.polar import PolarCode
from ..config import MODEL_ONLY, require_polar
from ..description import Description, code_facts, message_order, programming_section
from ..programs.routing import Routes
from ..programs.unrolling import Schedule
from ..stream_layout import StreamLayout
from .architecture import Architecture
from .architectures import (
    DEFAULT_ARCHITECTURE,
    SPECIAL_OPTIONS,
    architectures_for_checks,
    architectures_taking,
    find_architecture,
)
from .base import AnyDecoderConfig
from .unrolled import Unrolled

MAX_PROGRAM_DEPTH = 1 << 18

# The default depends on the architecture, which fills it in.
_BY_ARCHITECTURE: Any = None


def _either(architectures: list[str]) -> str:
    return " or ".join(f"the {name} decoder" for name in architectures)


@dataclass(frozen=True)
class DecoderConfig(AnyDecoderConfig):
    """A decoder for `code`, a `PolarCode`: its model, its core, its clock counts and its ports.

    `arch` is "fast" (Fast-SSC), "sc", "unrolled", "list", "fast-list", "flip" or "scan". The
    decisions depend on the code, `arch`, `number_format` and that decoder's own options alone, but
    for one case below. A bad value, or an option that the architecture does not take,
    raises `InputError`.

    `parallelism` is the number of processing elements; more than N / 2 would idle, and is reduced
    to that. `interleave` is the number of frames in flight, which is also the pipeline's depth:
    more of them raise the clock rate, the latency and the RAM. The default is 4, or 3 below P = 16,
    since a small P usually means a small device.

    A `programmable` "sc" or "fast" core starts with `code`, and can load any other of length 2P to
    N whose program fits in `program_depth` instructions.

    The "unrolled" decoder decides as "fast" does and takes a whole frame each clock, whatever
    `parallelism` and `interleave` are. It has `pipeline_depth` stages; the default is the most.

    The "list" decoder keeps `list_size` paths (default 8), each with `parallelism` elements and a
    metric of `metric_bits` (default: one more than the internal bits). Its default number format is
    `LIST_FORMAT`. It takes a code with a CRC or parity checks, or a PAC code. Only the model takes
    more than 8 paths, up to 256, or is `adaptive`, which is to try Fast-SSC first.

    The "fast-list" decoder has the same options, but forks only on the weakest bits of a node, and
    takes about half the clocks. By default its input and its metrics have one more bit. Below
    P = 16 its nodes are smaller, which changes its decisions a little.

    Two decoders are in the model only, with 7-bit inputs. "flip" needs a CRC, and makes
    up to `flips` further tries (default 16), by the `dynamic` metric if that is set. "scan" makes
    so many `iterations` (default 4), and has a soft output. Both also take a `RateMatchedCode`.
    """

    code: PolarCode
    _: KW_ONLY
    arch: str = DEFAULT_ARCHITECTURE
    parallelism: int = 64
    interleave: int = _BY_ARCHITECTURE
    number_format: NumberFormat = _BY_ARCHITECTURE
    programmable: bool = False
    program_depth: int | None = None
    pipeline_depth: int | None = None
    list_size: int | None = None
    metric_bits: int | None = None
    adaptive: bool = False
    flips: int | None = field(default=None, metadata=MODEL_ONLY)
    dynamic: bool = field(default=False, metadata=MODEL_ONLY)
    iterations: int | None = field(default=None, metadata=MODEL_ONLY)

    core: ClassVar[str] = "decoder"

    def __post_init__(self) -> None:
        kind = find_architecture(self.arch)
        if not (kind.takes_any_length and isinstance(self.code, RateMatchedCode)):
            require_polar(self.code, "NrDecoderConfig")
        if self.number_format is _BY_ARCHITECTURE:
            self._set(number_format=kind.default_format)
        self._check_field_types()
        self._refuse_what_is_not_taken(kind)
        lanes = require_power_of_two("parallelism", self.parallelism, 1, kind.most_parallelism)
        self._set(parallelism=lanes)
        limits = {"interleave": kind.most_interleave, "program_depth": MAX_PROGRAM_DEPTH}
        for name, most in (limits | {"pipeline_depth": None}).items():
            if (value := getattr(self, name)) is not None:
                self._set(**{name: require_integer(name.replace("_", " "), value, 1, most)})
        self._set(**kind(self).settled_options())

    def _refuse_what_is_not_taken(self, kind: type[Architecture]) -> None:
        if self.code.pac and not kind.takes_pac:
            raise InputError(f"a PAC code needs the list decoder, not {self.arch}")
        if self.code.has_checks and not kind.takes_checks:
            takers = _either(architectures_for_checks())
            raise InputError(f"a CRC or parity checks need {takers}, not {self.arch}")
        if self.programmable and "programmable" not in kind.own_options:
            raise InputError(
                f"the {self.arch} decoder has its code built in, and is not programmable"
            )
        for option, phrase in SPECIAL_OPTIONS.items():
            value = getattr(self, option)
            if value is not None and value is not False and option not in kind.own_options:
                takers = _either(architectures_taking(option))
                raise InputError(f"for {phrase} you need {takers}, not {self.arch}")

    def _make_architecture(self) -> Architecture:
        return find_architecture(self.arch)(self)

    @property
    def hardware(self) -> str:
        return self.arch

    @property
    def input_layout(self) -> StreamLayout:
        return StreamLayout(self.code.n, self.parallelism, self.number_format.channel_bits)

    def with_code(self, code: PolarCode) -> "DecoderConfig":
        """The model, timing and port layout of a programmable core once it has loaded `code`."""
        if not self.programmable:
            raise InputError("this decoder was not generated as programmable")
        if not 2 * self.parallelism <= code.n <= self.code.n:
            raise InputError(
                f"this core takes codes with N from {2 * self.parallelism} (twice its "
                f"parallelism) to {self.code.n}, not {code.n}"
            )
        return replace(self, code=code, programmable=False, program_depth=None)

    def describe(self, top: str) -> Description:
        facts = code_facts(self.code, self.core)
        facts |= {"Architecture": self.arch, "Number format": str(self.number_format)}
        facts |= self.architecture.facts
        sections = self._input_sections() + (programming_section(top) if self.programmable else [])
        return Description(facts, ("LLR", "message bit"), [message_order(self.code, top)], sections)

    # What follows is the architecture's own. One that has no such thing raises `AttributeError`.

    @property
    def is_unrolled(self) -> bool:
        """Whether `arch` is "unrolled"."""
        return isinstance(self.architecture, Unrolled)

    @property
    def is_list(self) -> bool:
        """Whether the decoder keeps a list of paths."""
        return self.list_size is not None

    @property
    def geometry(self) -> Any:
        """The shape of the datapath, for an architecture that runs a program."""
        return self.architecture.geometry

    @property
    def program(self) -> Any:
        """What this architecture's core runs: its instructions, or its unrolled schedule."""
        return self.architecture.program

    @property
    def routes(self) -> Routes:
        """The switch settings that gather the message bits of an "sc" or "fast" decoder."""
        return self.architecture.routes

    @property
    def schedule(self) -> Schedule:
        """The operations of the unrolled decoder, each with its pipeline stage."""
        return self.architecture.schedule
