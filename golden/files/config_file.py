"""A core's configuration as JSON, as manifests and results hold it."""

from dataclasses import asdict, fields

from ..config import CoreConfig, DecoderConfig, EncoderConfig
from ..number_format import NumberFormat
from .code_file import code_from_json, code_to_json
from .versioned import Json

_CLASSES = {config.core: config for config in (DecoderConfig, EncoderConfig)}


def config_to_json(config: CoreConfig) -> Json:
    content: Json = {"core": config.core}
    for field in fields(config)[1:]:
        value = getattr(config, field.name)
        content[field.name] = asdict(value) if isinstance(value, NumberFormat) else value
    return content | {"code": code_to_json(config.code)}


def config_from_json(content: Json) -> CoreConfig:
    config = _CLASSES[content["core"]]
    options = {field.name: content[field.name] for field in fields(config)[1:]}
    if "number_format" in options:
        options["number_format"] = NumberFormat(**options["number_format"])
    return config(code_from_json(content["code"]), **options)
