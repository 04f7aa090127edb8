"""What each core looks like from outside: its options, timing, ports, stimulus and datasheet."""

__all__: list[str] = []
