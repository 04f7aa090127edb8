"""Numba kernels. They trust their arguments: the public classes check them first."""

__all__: list[str] = []
