"""What is decided: a module for each algorithm, with no clocks and no ports."""

__all__: list[str] = []
