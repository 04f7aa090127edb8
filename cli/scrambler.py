"""The scrambling of 5G NR, which the host does on either side of an encoder or a decoder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..golden import InputError, nr
from ..golden.codes.nr_recovered import RecoveredCode
from ..golden.codes.nr_scrambling import check_scrambled
from ..golden.codes.nr_short import ShortCode
from .options import Args
from .resolve import given, refuse

_SEQUENCE_OPTIONS = ("scrambling_id", "scrambling_rnti")
_CELL_OPTIONS = ("cell_id", "ssb_index", "l_max")
# With L_max = 64, a BCH payload ends in the bits of the block's index above its lowest three.
_MOST_BLOCKS, _BLOCKS_IN_GROUP, _GROUP_WEIGHTS = 64, 8, (4, 2, 1)


def scrambling_from(args: Args, code: Any) -> nr.Scrambling | None:
    """None if no option asks for it."""
    if not given(args, *_SEQUENCE_OPTIONS, *_CELL_OPTIONS):
        return None
    if not isinstance(code, nr.NrCode | ShortCode):
        refuse(args, "needs --nr", *_SEQUENCE_OPTIONS, *_CELL_OPTIONS)
    check_scrambled(code.channel, code.coded_bits)
    if is_recovered := isinstance(code, RecoveredCode):
        why = "is not for --recovered, since descrambling comes before rate recovery; leave it out"
        refuse(args, why, *_SEQUENCE_OPTIONS, "ssb_index")
    if code.channel == "pbch":
        why = "is not for PBCH, which takes --cell-id, --ssb-index and --l-max"
        refuse(args, why, *_SEQUENCE_OPTIONS)
        if args.cell_id is None or args.l_max is None:
            others = "" if is_recovered else ", --ssb-index"
            raise InputError(f"the scrambling of PBCH needs --cell-id{others} and --l-max")
        if args.ssb_index is None and not is_recovered:
            raise InputError("the scrambling of PBCH needs --ssb-index too")
        return nr.Scrambling(args.cell_id, ssb_index=args.ssb_index or 0, l_max=args.l_max)
    refuse(args, f"is for PBCH; {code.channel.upper()} takes --scrambling-id", *_CELL_OPTIONS)
    if args.scrambling_id is None:
        raise InputError("--scrambling-rnti needs --scrambling-id")
    if code.channel == "uci" and args.scrambling_rnti is None:
        raise InputError("UCI is always scrambled with the C-RNTI too; give --scrambling-rnti")
    scrambling = nr.Scrambling(args.scrambling_id, args.scrambling_rnti or 0)
    scrambling.sequence(code.channel, code.n)
    return scrambling


@dataclass(frozen=True)
class HostScrambler:
    """Each step takes a batch of frames of `code`. Without `scrambling`, it changes nothing."""

    code: Any
    scrambling: nr.Scrambling | None

    @classmethod
    def of(cls, args: Args, code: Any) -> "HostScrambler":
        return cls(code, scrambling_from(args, code))

    @cached_property
    def _sequence(self) -> Any:
        if self.scrambling is None or isinstance(self.code, RecoveredCode):
            return None
        return self.scrambling.sequence(self.code.channel, self.code.n)

    @property
    def cell(self) -> tuple[int, int] | None:
        """The cell's identity and L_max, if the payload is a BCH's."""
        if self.scrambling is None or self.scrambling.l_max is None:
            return None
        return self.scrambling.identity, self.scrambling.l_max

    def is_left_to(self, config: Any, backend: str) -> bool:
        """Whether the core of `config` does this work in its Verilog."""
        return backend == "rtl" and config.takes_scrambling and self.scrambling is not None

    def before_encoding(self, payloads: Any) -> Any:
        return payloads if self.cell is None else nr.scramble_bch(payloads, *self.cell)

    def checked(self, payloads: Any) -> Any:
        """A BCH payload must not contradict the block's index."""
        if self.scrambling is None:
            return payloads
        group, low = divmod(self.scrambling.ssb_index, _BLOCKS_IN_GROUP)
        if group and (payloads[:, -len(_GROUP_WEIGHTS) :] @ _GROUP_WEIGHTS != group).any():
            raise InputError(
                f"with --l-max {_MOST_BLOCKS}, the payload of block {self.scrambling.ssb_index} "
                f"must end in {group:03b}, its index over {_BLOCKS_IN_GROUP}; correct it, or give "
                f"--ssb-index {low} to send each payload's own"
            )
        return payloads

    def after_encoding(self, coded: Any) -> Any:
        if self._sequence is None:
            return coded
        scramble = nr.scramble_uci if isinstance(self.code, ShortCode) else nr.scramble
        return scramble(coded, self._sequence)

    def before_decoding(self, llrs: Any) -> Any:
        """It is its own inverse, so it also scrambles a decoder's soft output."""
        if self._sequence is None:
            return llrs
        if isinstance(self.code, ShortCode):
            return nr.descramble_uci(llrs, self._sequence, self.code.placeholders)
        return nr.descramble(llrs, self._sequence)

    def after_decoding(self, payloads: Any) -> Any:
        return payloads if self.cell is None else nr.descramble_bch(payloads, *self.cell)

    @property
    def hint(self) -> str:
        """For a file in which every CRC fails."""
        if not isinstance(self.code, nr.NrCode):
            return ""
        if isinstance(self.code, RecoveredCode):
            return "; the scrambling must have been undone before rate recovery"
        try:
            check_scrambled(self.code.channel, self.code.n)
        except InputError:
            return "; the scrambling must have been undone, as nr.descramble does"
        flags = "--scrambling-id and --scrambling-rnti"
        if self.code.channel == "pbch":
            flags = "--cell-id, --ssb-index and --l-max"
        if self.scrambling is None:
            return f"; if the scrambling has not been undone, give {flags}"
        return f"; check the scrambling too: {flags}"


def mibs(spool: Any, is_good: Sequence[int], l_max: int) -> Iterator[dict[str, int] | None]:
    """For each BCH payload, its fields; or None if it is not good, or holds no MIB."""
    payloads = (payload for batch in spool.batches() for payload in batch)
    for payload, good in zip(payloads, is_good, strict=True):
        try:
            yield nr.read_mib(payload, l_max)._asdict() if good else None
        except InputError:
            yield None
