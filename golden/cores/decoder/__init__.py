"""The decoder: one public configuration, and a module for each architecture."""

__all__: list[str] = []
