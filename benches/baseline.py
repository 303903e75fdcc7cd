"""The proposed test as a user would write it with numpy and scipy. Prints its best time and its P-values' sum."""

import sys
import time

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

N = 4000
# All blocks at once would not fit in memory at 1e9 bits.
BLOCKS_AT_ONCE = 1000
# The first runs can spend half their time in the kernel, on new pages.
RUNS = 4


def p_values(packed: NDArray[np.uint8]) -> NDArray[np.float64]:
    blocks = packed.reshape(-1, N // 8)
    m = len(blocks)
    u = np.empty((N // 2 - 1, m))
    for first in range(0, m, BLOCKS_AT_ONCE):
        spectra = fft.rfft(2.0 * np.unpackbits(blocks[first : first + BLOCKS_AT_ONCE], axis=1) - 1)[:, 1:-1]
        u[:, first : first + BLOCKS_AT_ONCE] = -np.expm1(-(spectra.real**2 + spectra.imag**2) / N).T
    u.sort(axis=1)
    u -= np.arange(m) / m
    return np.asarray(special.kolmogorov(np.sqrt(m) * np.maximum(u.max(axis=1), 1 / m - u.min(axis=1))))


if __name__ == "__main__":
    data = np.fromfile(sys.argv[1], np.uint8)
    seconds = []
    for _ in range(RUNS):
        start = time.perf_counter()
        total = p_values(data).sum()
        seconds.append(time.perf_counter() - start)
    print(min(seconds), total)
