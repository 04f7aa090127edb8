"""A scheme's model, estimated from a user's files."""

from .hidden_markov import fit_markov_model
from .recipes import fit_scheme
from .report import Fit

__all__ = ["Fit", "fit_markov_model", "fit_scheme"]
