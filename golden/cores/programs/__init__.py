"""Compilers from a frozen set to what a datapath runs, and the clocks that this takes."""

__all__: list[str] = []
