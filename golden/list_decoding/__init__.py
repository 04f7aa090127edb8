"""CRC-aided list decoding: its steps, its model, and the program that its cores run."""

__all__ = []
