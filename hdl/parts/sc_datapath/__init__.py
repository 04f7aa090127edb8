"""The semi-parallel datapath, which the SC and Fast-SSC decoders and the engine share."""

__all__: list[str] = []
