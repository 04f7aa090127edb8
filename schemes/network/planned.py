"""What a network's senders and receivers know of their scheme."""

from abc import abstractmethod
from dataclasses import dataclass

from ...golden.base.distributions import Reals
from ..scheme import Scheme
from .plans import Network, Plan


@dataclass(kw_only=True, eq=False)
class PlannedScheme(Scheme):
    """A scheme with a network, a decoding plan for each receiver, and a chain of frames."""

    def _set_up(self, network: Network, plans: list[Plan], laws: list[Reals], chain: int) -> None:
        self.network, self.plans, self.laws, self.chain_length = network, plans, laws, chain

    @property
    @abstractmethod
    def channel_uses(self) -> int:
        """Of one block: the chain, and then the trailers that carry side bits."""

    @property
    @abstractmethod
    def message_bits(self) -> list[int]:
        """In one block, for each sender."""

    @property
    def block_symbols(self) -> int:
        return self.n * self.chain_length
