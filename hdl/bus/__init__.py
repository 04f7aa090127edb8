"""The AXI wrapper: registers, and streams of a bus's width, around an encoder or a decoder."""

from .wrapper import AxiWrapper

__all__ = ["AxiWrapper"]
