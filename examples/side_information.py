"""Describe your own samples in 2.2 bits each, for a receiver that has a noisy copy."""

import numpy as np

from polarforge.golden import GoldenEngine
from polarforge.schemes import WynerZiv

scheme, engine = WynerZiv(n=1024, sigma_y=1, sigma_z=3, distortion=0.5), GoldenEngine()
rng = np.random.default_rng(0)
at_receiver = rng.normal(0, 1, (20, 1024))
samples = at_receiver + rng.normal(0, 3, at_receiver.shape)

packet = scheme.sender(engine).encode(samples, seed=7)
rebuilt = scheme.receiver(engine).decode(packet, at_receiver, seed=7)
distortion = np.mean((samples - rebuilt) ** 2)
print(f"{8 * len(packet) / samples.size:.2f} bits a sample, distortion {distortion:.2f}")
