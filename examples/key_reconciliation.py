"""Two files differ in 2% of their bits. One side discloses a little, and the other mends its copy.

This is the error correction of quantum key distribution only. A real system must also compare a
hash of each block, and then shorten the key by at least the bits that were disclosed.
"""

import numpy as np

from polarforge.cosim import RtlParty
from polarforge.golden import GoldenEngine
from polarforge.schemes import SlepianWolf, party_config

DIFFERENCE, FILE_BYTES = 0.02, 1 << 20
JOINT = np.array([[1 - DIFFERENCE, DIFFERENCE], [DIFFERENCE, 1 - DIFFERENCE]]) / 2
ENTROPY = -DIFFERENCE * np.log2(DIFFERENCE) - (1 - DIFFERENCE) * np.log2(1 - DIFFERENCE)

rng = np.random.default_rng(0)
first_file = np.unpackbits(np.frombuffer(rng.bytes(FILE_BYTES), np.uint8))
second_file = first_file ^ (rng.random(len(first_file)) < DIFFERENCE)


def report(where: str, disclosed: np.ndarray, mended: np.ndarray) -> None:
    blocks, n = mended.shape
    lost = (mended != first_file.reshape(blocks, n)).any(axis=1).sum()
    share = disclosed.size / (ENTROPY * len(first_file))
    print(f"{where}, N = {n}: {share:.2f} times the entropy, {lost} of {blocks} blocks lost")


scheme = SlepianWolf(n=4096, joint=JOINT)
sender, receiver = (RtlParty(party_config(scheme, party)) for party in ("sender", "receiver"))
(disclosed,) = sender.run(first_file.reshape(-1, scheme.n))
(mended,) = receiver.run(disclosed, second_file.reshape(-1, scheme.n))
report("In Verilog", disclosed, mended)
print(f"The receiver takes {receiver.config.cycles_per_frame} clocks a block")

scheme, engine = SlepianWolf(n=1 << 18, joint=JOINT), GoldenEngine()
disclosed = scheme.sender(engine).encode(first_file.reshape(-1, scheme.n))
mended = scheme.receiver(engine).decode(disclosed, second_file.reshape(-1, scheme.n))
report("In the model", disclosed, mended)
