"""A key of 128 bits from 1,024 SRAM cells, 15% of which start up differently each time.

This is the error correction only, and no complete security protocol. The helper data hides the key
only if the cells are independent and unbiased, and nothing here checks that it was not altered.
"""

import numpy as np

from polarforge.cosim import RtlParty
from polarforge.schemes import SlepianWolf, party_config

CELLS, KEY_BITS, NOISE, START_UPS = 1024, 128, 0.15, 2000

joint = np.array([[1 - NOISE, NOISE], [NOISE, 1 - NOISE]]) / 2
scheme = SlepianWolf(n=CELLS, joint=joint, rate=1 - KEY_BITS / CELLS)
rng = np.random.default_rng(0)

# Enrolment happens once. The helper data is stored, and the key is not.
cells = rng.integers(0, 2, (1, CELLS))
helper_data, key = RtlParty(party_config(scheme, "enroller")).run(cells)

# With eight processing elements, the regenerator fits an iCE40 UP5K.
regenerator = RtlParty(party_config(scheme, "regenerator", parallelism=8))
noisy_cells = cells ^ (rng.random((START_UPS, CELLS)) < NOISE)
(keys,) = regenerator.run(np.repeat(helper_data, START_UPS, axis=0), noisy_cells)
right = (keys == key).all(axis=1).sum()
print(f"A key of {key.size} bits came back in {right} of {START_UPS} start-ups")
