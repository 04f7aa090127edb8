"""The bench of a core on a bus."""

__all__: list[str] = []
