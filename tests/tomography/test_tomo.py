import h5py
import imageio.v3 as iio
import numpy as np
import pytest
import scipy.ndimage
import tifffile

import mpc_cli
from benchmarks import phantom
from mpc_cli.tomography.files import read_array
from mpc_cli.tomography.projector import Projector

from ..conftest import answers, shell

CELLS = 64
ANGLES = np.arange(24) * 7.5
TRUTH = phantom.image(CELLS)
SINOGRAM = phantom.sinogram(CELLS, ANGLES)


def error(image):
    return np.sqrt(np.mean((image - TRUTH) ** 2))


@pytest.mark.parametrize(("cells", "center"), [(128, None), (127, None), (128, 60.3)])
def test_the_projector_gives_the_line_integrals_of_ellipses(cells, center):
    projector = Projector(cells, ANGLES + 3, center)
    known = phantom.sinogram(cells, ANGLES + 3, center).ravel()
    rays = projector.matrix.times(phantom.image(cells).ravel()[projector.pixels])
    assert np.abs(rays - known).mean() < 0.005 * known.max()


def test_steering_matches_scipys_median(rng):
    projector = Projector(16, ANGLES)
    x = rng.uniform(0.1, 1, projector.pixels.size)
    medians = scipy.ndimage.median_filter(projector.image(x), 3, mode="constant").ravel()[projector.pixels]
    assert projector.towards_median(x, 3) == pytest.approx((medians / x).clip(1 / 3, 3))


def test_the_image_keeps_to_its_band_and_constraints():
    empty = ~scipy.ndimage.binary_dilation(TRUTH > 0)
    result = mpc_cli.reconstruct(SINOGRAM, ANGLES, max_density=1, mask=empty)
    projector = Projector(CELLS, ANGLES)
    rays = projector.matrix.times(result.image.ravel()[projector.pixels])
    readings = SINOGRAM.ravel()
    assert result.status == "feasible"
    assert error(result.image) < 0.06
    assert result.image.min() >= 0
    assert result.image.max() <= 1 + 1e-9
    assert not result.image[empty].any()
    assert (rays <= readings + result.band + 1e-6).all()
    assert (rays >= 0.99 * (readings - result.band) - 1e-6).all()


def test_noise_dead_cells_and_a_lost_projection(rng):
    readings = SINOGRAM + rng.normal(0, 0.4, SINOGRAM.shape)
    readings[:, 20] = np.nan
    readings[5] = 0
    result = mpc_cli.reconstruct(readings, ANGLES)
    assert 1 < result.band < 3
    assert error(result.image) < 0.09
    tight = mpc_cli.reconstruct(readings, ANGLES, noise=0.02)
    assert tight.status == "infeasible"
    assert tight.image is None
    assert all("_cell" in ray for ray in tight.y)


def test_the_band_widens_and_an_empty_scan_is_black():
    assert mpc_cli.reconstruct(SINOGRAM, ANGLES, max_density=0.5).band > 0.03 * SINOGRAM.max()
    assert not mpc_cli.reconstruct(np.zeros((4, 8))).image.any()


@pytest.mark.parametrize(
    ("sinogram", "angles", "message"),
    [
        (SINOGRAM, ANGLES[1:], "count of angles is 23"),
        (SINOGRAM.T, ANGLES, "transposed"),
        (SINOGRAM.T, None, "transposed"),
        (SINOGRAM, np.deg2rad(ANGLES), "radians"),
        (SINOGRAM[0], None, "shape"),
    ],
)
def test_mistakes_are_named(sinogram, angles, message):
    with pytest.raises(mpc_cli.InputError, match=message):
        mpc_cli.reconstruct(sinogram, angles)


def test_files(tmp_path):
    np.savetxt(tmp_path / "s.csv", SINOGRAM, delimiter=",")
    (answer,) = answers(shell("mpc tomo s.csv --angles 0:180 --image a.png", tmp_path).stdout)
    assert error(iio.imread(tmp_path / answer["image"]) / 65535 * answer["white"]) < 0.07
    with h5py.File(tmp_path / "scan.h5", "w") as scan:
        shifted = phantom.sinogram(CELLS, ANGLES, 30.5)
        scan["exchange/data"] = 10 + 990 * np.exp(-np.stack([shifted / 40, shifted / 80, 0 * shifted], axis=1))
        scan["exchange/data_white"] = np.full((2, 3, CELLS), 1000)
        scan["exchange/data_dark"] = np.full((2, 3, CELLS), 10)
        scan["exchange/theta"] = ANGLES
    (answer,) = answers(shell("mpc tomo scan.h5 --center 30.5 --image v.tif", tmp_path).stdout)
    volume = tifffile.imread(tmp_path / "v.tif")
    direct, off_centre = (mpc_cli.reconstruct(shifted, ANGLES, center=center) for center in (30.5, 33))
    assert len(answer["slices"]) == 3
    assert not volume[2].any()
    assert 40 * read_array(str(tmp_path / "scan.h5")).readings[0] == pytest.approx(shifted, abs=1e-3)
    assert [error(40 * volume[0]), error(80 * volume[1])] == pytest.approx([error(direct.image)] * 2, rel=0.05)
    assert error(direct.image) < 0.6 * error(off_centre.image)
    assert "cell 30.5" in off_centre.notices[0]


def test_a_trailing_separator_is_no_dead_cell(tmp_path):
    (tmp_path / "s.csv").write_text("1;2,5;;4;\n1;2;3;4;\n")
    assert np.nan_to_num(read_array(str(tmp_path / "s.csv")).readings).tolist() == [[1, 2.5, 0, 4], [1, 2, 3, 4]]
