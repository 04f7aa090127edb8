"""A receiver's soft bits: the level that suits a decoder, scaling to it, and what is left."""

__all__ = []
