"""A small scan of the phantom."""

import numpy as np

from benchmarks import phantom

CELLS = 64
ANGLES = np.arange(24) * 7.5
TRUTH = phantom.image(CELLS)
SINOGRAM = phantom.sinogram(CELLS, ANGLES)


def error(image):
    return np.sqrt(np.mean((image - TRUTH) ** 2))
