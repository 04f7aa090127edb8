"""The programs of the asymmetric channel code."""

import numpy as np

from ...golden.base.distributions import transmit
from ..base.compiling import LayerBuilder, Parties, Run
from ..base.layer import Use
from ..base.scheme import Trial, message_trial, random_messages


class AsymmetricParties(Parties):
    def payload_bits(self, party: str) -> int:
        return self.scheme.message_bits[0]

    def compile(self, party: str, program: LayerBuilder) -> None:
        (layer,) = self.scheme.layers
        if party == "sender":
            message = program.take("the message", layer.count(Use.MESSAGE))
            program.end_input()
            program.give("the channel's inputs", program.send(layer, message=message))
        else:
            y = program.take("the channel's outputs", self.scheme.n, self.scheme.law.shape[1])
            program.end_input()
            program.receive(layer, sees=[y])
            program.give("the message", program.select(layer.uses == Use.MESSAGE))

    def trial(self, run: Run, blocks: int, rng: np.random.Generator) -> Trial:
        messages = random_messages(self.scheme, blocks, rng)
        (x,) = run("sender", *messages)
        return message_trial(
            messages, run("receiver", transmit(self.scheme.law, x, rng)), x.shape[1]
        )
