"""Reading users' files, and writing ours."""

from ..base.atomic import write_atomically
from .bit_output import write_bits
from .code_file import code_from_json, code_to_json, load_code, save_code
from .config_file import config_from_json, config_to_json, load_config
from .curves import read_curves
from .frames import FrameFile, read_bits, read_llrs
from .frozen_sets import read_frozen_set
from .versioned import read_json, stamp, write_json

__all__ = [
    "FrameFile",
    "code_from_json",
    "code_to_json",
    "config_from_json",
    "config_to_json",
    "load_code",
    "load_config",
    "read_bits",
    "read_curves",
    "read_frozen_set",
    "read_json",
    "read_llrs",
    "save_code",
    "stamp",
    "write_atomically",
    "write_bits",
    "write_json",
]
