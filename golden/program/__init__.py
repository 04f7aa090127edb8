"""Compiles a code into what the cores run: instructions, bit routes and timing."""

__all__: list[str] = []
