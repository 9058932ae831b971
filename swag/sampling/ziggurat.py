"""Standard normals by the ziggurat method (Marsaglia and Tsang 2000), from a NumPy generator's bits.

The generator's own version branches on a random sign, which the processor cannot predict. It took a
third of a Gibbs sweep.
"""

import math

import numpy as np
from numba.np.random.generator_core import next_uint64
from numpy.random import Generator

from swag.sampling.jit import inlined, kernel

_LAYERS = 256
_TAIL = 3.654152885361009  # the start of the tail for which 256 layers of equal area just cover the curve


def _layer_widths() -> np.ndarray:
    """From the bottom layer, whose width counts the tail's area in, to the zero width above the top."""
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    widths = [area / height, _TAIL]
    while len(widths) < _LAYERS:
        height += area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(height)))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-(_WIDTHS**2) / 2)


@inlined
def _candidate(rng: Generator) -> tuple[int, float]:
    bits = int(np.int64(next_uint64(rng.bit_generator)))
    layer = bits & (_LAYERS - 1)
    return layer, ((bits >> 11) + 0.5) * 2.0**-52 * _WIDTHS[layer]


@kernel
def _beyond_the_core(rng: Generator, layer: int, x: float) -> float:
    while abs(x) >= _WIDTHS[layer + 1]:
        if layer == 0:
            while True:
                depth = -math.log1p(-rng.random()) / _TAIL
                if depth * depth < -2.0 * math.log1p(-rng.random()):
                    return math.copysign(_TAIL + depth, x)
        if _HEIGHTS[layer] + rng.random() * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-0.5 * x * x):
            break
        layer, x = _candidate(rng)
    return x


@inlined
def normal(rng: Generator) -> float:
    layer, x = _candidate(rng)
    return x if abs(x) < _WIDTHS[layer + 1] else _beyond_the_core(rng, layer, x)
