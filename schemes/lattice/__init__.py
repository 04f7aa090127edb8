"""The polar-lattice schemes, for Gaussian sources and channels."""

from .dirty_paper import GelfandPinsker
from .gray_wyner import GrayWyner
from .quantizer import LatticeQuantizer
from .wyner_ziv import WynerZiv

__all__ = ["GelfandPinsker", "GrayWyner", "LatticeQuantizer", "WynerZiv"]
