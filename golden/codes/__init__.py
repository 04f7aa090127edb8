"""What a code is: its construction, its checks, its rate matching and its encoder."""

__all__: list[str] = []
