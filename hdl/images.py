"""What a host sends to a core to give it other codes."""

from ..golden.base.errors import InputError
from ..golden.codes.polar import PolarCode
from ..golden.cores.catalog import Code, CoreConfig
from ..golden.cores.decoder.config import DecoderConfig
from ..golden.nr import NrDecoderConfig, NrEncoderConfig
from .decoder.image import decoder_image
from .image_port import Image
from .nr.tables import signature, tables_for
from .tables import image_of


def program_image(core: CoreConfig, *codes: Code) -> Image:
    """The words for `s_axis_program`. A 5G NR core takes up to 32 codes, numbered from 0."""
    if isinstance(core, NrDecoderConfig | NrEncoderConfig):
        return image_of(tables_for(core, codes), signature(core))
    if not isinstance(core, DecoderConfig):
        raise InputError(f"the {core.core} core is not programmable")
    if len(codes) != 1 or not isinstance(codes[0], PolarCode):
        raise InputError("a programmable decoder holds one plain polar code at a time")
    return decoder_image(core, codes[0])
