"""`polarforge scheme`, with a module for each kind of its commands."""

from ...options import CommandGroup
from . import fit, listing, parties, run

COMMAND = CommandGroup(
    "scheme",
    "run a source, lattice or multi-user coding scheme",
    (
        run.COMMAND,
        listing.COMMAND,
        fit.COMMAND,
        parties.ENCODE,
        parties.CHANNEL,
        parties.DECODE,
        parties.TALK,
    ),
)

__all__ = ["COMMAND"]
