"""The bench of a party, and of any other core whose frames are packets on a bus."""

__all__: list[str] = []
