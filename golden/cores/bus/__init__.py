"""A core on a processor's bus, as software sees it."""

__all__: list[str] = []
