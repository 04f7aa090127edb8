"""The CPU that the kernels are compiled for."""

from numba.core import codegen, config

# Numba's own rule: a CPU that is named, but whose features are not, gets the host's.
_CHOSEN_FEATURES = vars(config)["CPU_FEATURES"]
FEATURES: str = codegen.get_host_cpu_features() if _CHOSEN_FEATURES is None else _CHOSEN_FEATURES

VECTOR_BYTES = 64 if "+avx512bw" in FEATURES else 32
HAS_AVX2 = "+avx2" in FEATURES
