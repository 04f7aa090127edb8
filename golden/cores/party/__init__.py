"""A scheme's sender or receiver as data: its program, the model that runs it, and its core."""

__all__: list[str] = []
