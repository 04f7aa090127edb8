"""The ground floor: errors, arrays, number formats, atomic writes and the build cache."""

__all__: list[str] = []
