"""The programs of the two binary source codes."""

from typing import Any

import numpy as np

from ...golden.base.distributions import sample
from ...golden.cores.party.builder import Vector
from ...golden.cores.party.program import Arithmetic, Datapath
from ...golden.cores.party.streamed import MOST_STREAMED_SYMBOLS, SHORTEST_STREAMED
from ..base.coded_passes import ARITHMETIC
from ..base.compiling import LayerBuilder, Parties, Run, layer_orders
from ..base.layer import Use
from ..base.packets import mean_rate
from ..base.scheme import Trial

# For min-sum only the ratios of the LLRs count. An LLR beyond this many nats is as good as certain.
_CERTAIN, _MEAN_CODE, _LARGEST_CODE = 12, 6, 31


class SlepianWolfParties(Parties):
    """The bits of u that are not sent are a key: an enroller gives them, and a regenerator too."""

    usual_names = ("sender", "receiver", "enroller", "regenerator")

    def payload_bits(self, party: str) -> int:
        is_key = party in ("enroller", "regenerator")
        return self.scheme.layers[0].count(Use.INFERRED) if is_key else self.scheme.n

    def compile(self, party: str, program: LayerBuilder) -> None:
        (layer,), n = self.scheme.layers, self.scheme.n
        is_sent = layer.uses == Use.SENT
        if party == "sender":
            program.transform_and_select("the source", "the sent bits", is_sent)
        elif party == "enroller":
            source = program.take("the source", n)
            program.end_input()
            u = program.transform(source)
            program.give("the sent bits", program.select(is_sent, of=u))
            program.end_output()
            program.give("the key", program.select(~is_sent, of=u))
        else:
            sent = program.take("the sent bits", layer.sent_bits)
            side = program.take("the side information", n, self.scheme.distribution.shape[1])
            program.end_input()
            x = self._decode(program, sent, side)
            if party == "receiver":
                program.give("the source", x)
            else:
                program.give("the key", program.select(~is_sent))

    def _decode(self, program: LayerBuilder, sent: Vector, side: Vector) -> Vector:
        (layer,), n = self.scheme.layers, self.scheme.n
        can_stream = 0 < sent.length < n >= SHORTEST_STREAMED and side.bound < MOST_STREAMED_SYMBOLS
        if not (program.is_fast and can_stream):
            return program.receive(layer, sees=[side], sent=sent)
        program.datapath = Datapath.SYNDROME_DECODER
        program.place(sent, layer.uses == Use.SENT)
        program.look_up(self._min_sum_codes(), [side], program.lane(0, n, _LARGEST_CODE))
        return program.run_pass(layer_orders(layer, sends=False), Arithmetic.FAST)

    def _min_sum_codes(self) -> Any:
        """LLRs of one size become 1 or -1, which leaves their sums the most room."""
        llrs = np.clip(self.scheme.layers[0].receivers[0], -_CERTAIN, _CERTAIN)
        mean = self.scheme.distribution.sum(axis=0) @ np.abs(llrs)
        codes = np.rint(llrs * _MEAN_CODE / (mean or 1)).clip(-_LARGEST_CODE, _LARGEST_CODE)
        return codes.astype(int) // max(1, np.gcd.reduce(codes.astype(int)))

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        x, y = sample(self.scheme.distribution, (blocks, self.scheme.n), rng)
        (sent,) = run("sender", x)
        errors = (run("receiver", sent, y)[0] != x).sum(axis=1)
        return Trial([sent.shape[1] / self.scheme.n], errors, self.scheme.n)


class LossyParties(Parties):
    def changes(self) -> dict[str, Any]:
        return {"coding": ARITHMETIC} if self.scheme._is_biased else {}

    def compile(self, party: str, program: LayerBuilder) -> None:
        (layer,), name = self.scheme.layers, "the description"
        if party == "sender":
            source = program.take("the source", self.scheme.n, len(self.scheme.distribution))
            program.end_input()
            program.send(layer, sees=[source], is_coded=layer.is_compact)
            program.end_packet(name, is_input=False)
            if not layer.is_compact:
                program.give(name, program.select(layer.uses == Use.SENT))
        else:
            sent = None if layer.is_compact else program.take(name, layer.sent_bits)
            x = program.receive(layer, sent=sent, is_coded=layer.is_compact)
            program.end_packet(name, is_input=True)
            program.give("the reconstruction", x)

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        scheme, n = self.scheme, self.scheme.n
        (x,) = sample(scheme.distribution, (blocks, n), rng)
        (sent,) = run("sender", x)
        (rebuilt,) = run("receiver", sent)
        packets = sent if isinstance(sent, list) else [*map(bytes, np.packbits(sent, axis=1))]
        distortions = scheme._costs[x, rebuilt].mean(axis=1)
        return Trial([mean_rate(packets, n)], np.zeros(blocks, int), n, [distortions])
