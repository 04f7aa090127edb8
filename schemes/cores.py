"""Each sender and receiver of a scheme as one core."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..golden.base.errors import InputError, require_integer, require_kind, require_known
from ..golden.cores.party.config import PartyConfig
from ..golden.cores.party.model import PartyModel
from ..golden.cores.party.program import Datapath, Draw
from .base.compiling import LayerBuilder, Parties
from .base.draws import Draws, SeedRule
from .base.run import CoreRunner
from .base.scheme import Scheme, Trial
from .broadcast.programs import DeterministicParties, MartonParties, SuperpositionParties
from .catalog import design_digest, make_scheme
from .channel.programs import AsymmetricParties
from .interactive.programs import CollocatedParties, ConversationParties
from .lattice.programs import DirtyPaperParties, GrayWynerParties, QuantizerParties, WynerZivParties
from .markov.programs import MarkovChannelParties, MarkovSourceParties
from .network.programs import MacParties, NetworkParties, ThreeLinkParties, ThreeSenderParties
from .source.programs import LossyParties, SlepianWolfParties

PARTIES: dict[str, type[Parties]] = {
    "slepian-wolf": SlepianWolfParties,
    "lossy-binary": LossyParties,
    "asymmetric": AsymmetricParties,
    "blackwell": DeterministicParties,
    "superposition": SuperpositionParties,
    "marton": MartonParties,
    "interactive-and": ConversationParties,
    "collocated": CollocatedParties,
    "lattice-quantizer": QuantizerParties,
    "wyner-ziv": WynerZivParties,
    "gelfand-pinsker": DirtyPaperParties,
    "gray-wyner": GrayWynerParties,
    "markov-source": MarkovSourceParties,
    "markov-channel": MarkovChannelParties,
    "mac": MacParties,
    "interference": NetworkParties,
    "interference-network": ThreeLinkParties,
    "network": ThreeSenderParties,
}
_REMEDY = "`polarforge scheme run DESIGN --backend cores --out DIR` designs the form that can"


def _parties_of(scheme: Scheme) -> Parties:
    require_kind("the scheme", scheme, Scheme)
    return PARTIES[scheme.name](scheme)


def party_names(scheme: Scheme) -> Sequence[str]:
    """The parties of `scheme` that `party_config` takes, such as "sender" and "receiver-2"."""
    return tuple(_parties_of(scheme).names)


def _changes(scheme: Scheme) -> dict[str, Any]:
    wanted = {"list_size": 1} | _parties_of(scheme).changes()
    return {key: value for key, value in wanted.items() if getattr(scheme, key) != value}


def core_form(scheme: Scheme) -> tuple[Scheme, list[str]]:
    """`scheme`, or else its nearest form whose parties can be cores; and what was changed for that.

    A core keeps one path, codes packets by its own arithmetic coder, and draws by the integer seed
    rule. A scheme that has no such form raises `InputError`.
    """
    changes = _changes(scheme)
    changed = [f"{key}={value}" for key, value in changes.items()]
    if scheme._seed_rule != SeedRule.MIXED:
        changed.append("today's seed rule")
    return make_scheme(scheme.name, **scheme._given_keys | changes) if changed else scheme, changed


def party_config(
    scheme: Scheme,
    party: str,
    *,
    seed: int = 0,
    arch: str | None = None,
    parallelism: int | None = None,
    interleave: int | None = None,
) -> PartyConfig:
    """The core of one `party` of `scheme`, which must be in its `core_form`.

    `seed` is that of the common randomness, and all parties need the same. A Slepian-Wolf receiver
    decodes by Fast-SSC, with the `parallelism` and the `interleave` of `PartyConfig`, unless `arch`
    is "sc". Every other party has that smaller and slower pass, which is the engine's.
    """
    parties, seed = _parties_of(scheme), require_integer("seed", seed, 0)
    if changes := _changes(scheme):
        keys = " and ".join(f"{key}={getattr(scheme, key)}" for key in changes)
        raise InputError(f"a design with {keys} cannot be cores; {_REMEDY}")
    require_known(party, list(parties.names), "party")
    require_known(arch or "sc", ["fast", "sc"], "architecture of a party")
    builder = LayerBuilder(seed, is_fast=arch != "sc")
    parties.compile(party, builder)
    builder.end_output()
    program = builder.finish(
        scheme=scheme.name,
        party=party,
        design=design_digest(scheme).hex(),
        block_symbols=getattr(scheme, "channel_uses", scheme.block_symbols),
        payload_bits=parties.payload_bits(party),
    )
    if scheme._seed_rule != SeedRule.MIXED and program.steps_of(Draw):
        raise InputError(
            f"a design of an earlier release draws in a way that no core can; {_REMEDY}"
        )
    if arch == "fast" and program.datapath != Datapath.SYNDROME_DECODER:
        raise InputError("only a Slepian-Wolf receiver can decode by Fast-SSC; leave out --arch")
    return PartyConfig(program, parallelism=parallelism, interleave=interleave)


class PartyCores(CoreRunner):
    """In place of an engine, it makes `run_scheme` pass blocks through the cores of `scheme`.

    `make` turns a `PartyConfig` into what runs it: by default a `PartyModel`, and for the Verilog a
    `polarforge.cosim.RtlParty`. Any other than the model is compared with it, on the same inputs.
    """

    def __init__(self, scheme: Scheme, make: Callable[[PartyConfig], Any] = PartyModel) -> None:
        self._scheme, self._make, self._cores = scheme, make, dict[str, Any]()
        self.is_checked = make is not PartyModel
        # One block shows which parties there are, and has them built before any thread runs.
        self.trial(0, 1, np.random.default_rng(0))

    def _core(self, party: str) -> Any:
        if party not in self._cores:
            self._cores[party] = self._make(party_config(self._scheme, party))
        return self._cores[party]

    def trial(self, first: int, blocks: int, rng: np.random.Generator) -> tuple[Trial, int]:
        run = _Run(self._core, self._scheme._draws(0, first), blocks, self.is_checked)
        return _parties_of(self._scheme).trial(run, blocks, rng), int(run.differs.sum())


class _Run:
    """Notes the blocks on which any party `differs` from its model."""

    def __init__(
        self, core_of: Callable[[str], Any], draws: Draws, blocks: int, is_checked: bool
    ) -> None:
        self._core_of, self.draws, self._is_checked = core_of, draws, is_checked
        self.differs = np.zeros(blocks, bool)

    def __call__(self, party: str, *inputs: Any) -> list[Any]:
        core = self._core_of(party)
        outputs = core.run(*inputs, block=self.draws.block)
        if self._is_checked:
            expected = PartyModel(core.config).run(*inputs, block=self.draws.block)
            for found, wanted in zip(outputs, expected, strict=True):
                self.differs |= [bytes(a) != bytes(b) for a, b in zip(found, wanted, strict=True)]
        return outputs
