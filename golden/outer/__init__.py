"""What lies around a polar code: its CRC, its parity-check bits, and rate matching."""

__all__ = []
