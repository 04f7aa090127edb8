"""A core's configuration as JSON, as manifests and results hold it."""

from dataclasses import asdict, fields
from typing import Any, NamedTuple

from ..base.atomic import PathLike
from ..base.errors import InputError
from ..base.number_format import NumberFormat
from ..codes.any_code import Code
from ..cores.catalog import CORES
from ..cores.config import CoreConfig
from ..cores.party.program import PartyProgram
from ..cores.rtl_options import PLAIN_RTL, RtlOptions
from .code_file import code_from_json, code_to_json, read_code_file
from .versioned import Json, read_json, stamp

_LONG_FIELDS = ("code", "more_codes", "program")
"""These go last."""
_FIRST_WITH_RTL_OPTIONS = 3
_FIRST_WITH_A_WRITER = 5


def config_to_json(config: CoreConfig) -> Json:
    """The JSON object that describes `config`, which `config_from_json` reads back."""
    own: Any = config
    content: Json = {"core": config.core}
    for field in sorted(fields(own), key=lambda field: field.name in _LONG_FIELDS):
        value = getattr(config, field.name)
        if field.metadata and value == field.default:
            continue
        if isinstance(value, Code):
            value = code_to_json(value)
        elif isinstance(value, PartyProgram):
            value = value.to_json()
        elif field.name == "more_codes":
            value = [code_to_json(code) for code in value]
        content[field.name] = asdict(value) if isinstance(value, NumberFormat) else value
    return content


def manifest_stamp(config: CoreConfig) -> Json:
    """With the oldest version that holds `config`. A release that would misread it refuses it."""
    own: Any = config
    stored = config_to_json(config)
    versions = (f.metadata.get("manifest_version", 1) for f in fields(own) if f.name in stored)
    return stamp("manifest") | {"format_version": max(versions)}


def manifest_of(config: CoreConfig, options: RtlOptions, facts: Json) -> Json:
    """`facts` are for people and other tools, and are not read back."""
    content = manifest_stamp(config) | facts
    if options != PLAIN_RTL:
        rtl, first = asdict(options), _FIRST_WITH_A_WRITER
        if options.writer == PLAIN_RTL.writer:
            del rtl["writer"]
            first = _FIRST_WITH_RTL_OPTIONS
        content |= {"format_version": max(content["format_version"], first), "rtl": rtl}
    return content | config_to_json(config)


def config_from_json(content: Json) -> CoreConfig:
    """The configuration that `content`, a manifest's object, describes.

    It does not check the object's keys; for a file from elsewhere use `load_config`.
    """
    config: Any = CORES[content["core"]]
    options = {field.name: content[field.name] for field in fields(config) if field.name in content}
    if "number_format" in options:
        options["number_format"] = NumberFormat(**options["number_format"])
    if "code" in options:
        options["code"] = code_from_json(options["code"])
    if "more_codes" in options:
        options["more_codes"] = [code_from_json(code) for code in options["more_codes"]]
    if "program" in options:
        options["program"] = PartyProgram.from_json(options["program"])
    return config(**options)


class Manifest(NamedTuple):
    config: CoreConfig
    top: str | None
    """The name of the core's module, if the manifest gives one."""
    options: RtlOptions = PLAIN_RTL


def load_manifest(path: PathLike) -> Manifest:
    return _manifest_from_json(read_json(path, "manifest"), path)


def load_code_and_manifest(path: PathLike) -> tuple[Code, Manifest | None]:
    """As `load_code`, with the rest of the file if that is a whole manifest."""
    code, content = read_code_file(path)
    try:
        return code, _manifest_from_json(content, path)
    except InputError:
        return code, None


def _manifest_from_json(content: Json, path: PathLike) -> Manifest:
    try:
        top = content.get("top") and str(content["top"])
        return Manifest(config_from_json(content), top, RtlOptions(**content.get("rtl", {})))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} is not a whole manifest ({error}); generate it again") from None


def load_config(path: PathLike) -> CoreConfig:
    """Read a core's configuration from its manifest at `path`."""
    return load_manifest(path).config
