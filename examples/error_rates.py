"""What a list buys: the frame error rates of three fixed-point decoders at one Eb/N0."""

from polarforge.golden import AwgnChannel, Decoder, DecoderConfig, PolarCode, estimate_error_rates

plain = PolarCode.nr(n=256, k=128)
checked = PolarCode.nr(n=256, k=128, crc="crc11")

for name, config in {
    "Fast-SSC": DecoderConfig(plain, parallelism=16),
    "list of 2": DecoderConfig(checked, arch="list", list_size=2, parallelism=16),
    "list of 8": DecoderConfig(checked, arch="list", list_size=8, parallelism=16),
}.items():
    channel = AwgnChannel(ebn0_db=2.5, rate=config.code.rate)
    point = estimate_error_rates(config.code, channel, {name: Decoder(config, jobs=1)})
    print(f"{name}: {config.cycles_per_frame} cycles a frame, FER {point.counts[name].fer:.5f}")
