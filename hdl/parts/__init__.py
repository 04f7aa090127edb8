"""What the cores are built from. Nothing here imports a core."""

__all__: list[str] = []
