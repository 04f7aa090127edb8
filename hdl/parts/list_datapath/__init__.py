"""List decoding from words of LLRs on, which the list and 5G NR decoders share."""

__all__: list[str] = []
