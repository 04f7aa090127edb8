"""What fixed point costs the list decoder, in dB at a frame error rate of 1e-3.

python benchmarks/losses.py
"""

from polarforge.golden import (
    Decoder,
    DecoderConfig,
    FloatDecoder,
    NrCode,
    NrDecoderConfig,
    PolarCode,
    required_ebn0,
)

CONFIGS = [
    DecoderConfig(PolarCode.nr(1024, 512, crc="crc11"), arch="list"),
    DecoderConfig(PolarCode.nr(1024, 860, crc="crc16"), arch="list"),
    NrDecoderConfig(NrCode("pbch", 32, 864)),
    NrDecoderConfig(NrCode("dci", 40, 108, rnti=1)),
    NrDecoderConfig(NrCode("uci", 16, 216)),
    NrDecoderConfig(NrCode("uci", 200, 300)),
]

if __name__ == "__main__":
    print("| Code | Float (dB) | Loss (dB) |\n| --- | --- | --- |")
    for config in CONFIGS:
        floating, fixed = (
            required_ebn0(config.code, decoder, 1e-3, min_errors=300) or float("nan")
            for decoder in (FloatDecoder.beside(config, jobs=1), Decoder(config, jobs=1))
        )
        print(f"| {config.code} | {floating:.2f} | {fixed - floating:.3f} |", flush=True)
