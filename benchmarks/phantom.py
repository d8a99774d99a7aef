"""A phantom of ellipses, whose line integrals are known exactly."""

import numpy as np

# Density, the two half-axes, the centre to the right and upwards, and the turn in degrees; the image spans -1 to 1.
ELLIPSES = [
    (1.0, 0.8, 0.66, 0, 0, 15),
    (-0.6, 0.72, 0.58, 0, 0, 15),
    (0.5, 0.24, 0.1, -0.3, 0.15, 60),
    (-0.4, 0.16, 0.16, 0.32, -0.08, 0),
    (0.3, 0.2, 0.05, 0.02, -0.36, 10),
    (0.6, 0.05, 0.05, 0.2, 0.33, 0),
]


def image(cells: int) -> np.ndarray:
    """Each pixel is the mean of 16 samples."""
    at = ((np.arange(4 * cells) - 1.5) / 4 - cells // 2) / (cells / 2)
    fine = np.zeros((at.size, at.size))
    for density, a, b, right, up, turn in ELLIPSES:
        z = (at - right + 1j * (-at[:, None] - up)) * np.exp(-1j * np.deg2rad(turn))
        fine += density * ((z.real / a) ** 2 + (z.imag / b) ** 2 <= 1)
    return fine.reshape(cells, 4, cells, 4).mean(axis=(1, 3))


def sinogram(cells: int, degrees: np.ndarray, center: float | None = None) -> np.ndarray:
    at = (np.arange(cells) - (center or cells // 2)) / (cells / 2)
    angle = np.deg2rad(degrees)[:, None]
    total = np.zeros((len(degrees), cells))
    for density, a, b, right, up, turn in ELLIPSES:
        reach = (a * np.cos(angle - np.deg2rad(turn))) ** 2 + (b * np.sin(angle - np.deg2rad(turn))) ** 2
        offset = at - right * np.cos(angle) - up * np.sin(angle)
        total += 2 * density * a * b * np.sqrt(np.maximum(reach - offset**2, 0)) / reach
    return total * cells / 2
