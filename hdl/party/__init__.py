"""The cores of the schemes' senders and receivers, each generated from a party program."""

from .selector import SelectorCore
from .sequencer_core import SequencerCore
from .syndrome import SyndromeCore

__all__ = ["SelectorCore", "SequencerCore", "SyndromeCore"]
