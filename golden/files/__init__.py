"""Reading users' files, and writing ours."""

from .atomic import write_atomically
from .code_file import code_from_json, code_to_json, load_code, read_indices, save_code
from .config_file import config_from_json, config_to_json, load_config
from .frames import read_bits, read_llrs, write_bits
from .versioned import read_json, stamp, write_json

__all__ = [
    "code_from_json",
    "code_to_json",
    "config_from_json",
    "config_to_json",
    "load_code",
    "load_config",
    "read_bits",
    "read_indices",
    "read_json",
    "read_llrs",
    "save_code",
    "stamp",
    "write_atomically",
    "write_bits",
    "write_json",
]
