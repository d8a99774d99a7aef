"""The projector, the image, and the verdict on its band."""

import json

import numpy as np
import pytest
import scipy.ndimage

import mpc_cli
from benchmarks import phantom
from mpc_cli.tomography.band import Limits
from mpc_cli.tomography.projector import Projector
from mpc_cli.tomography.rays import Rays

from ..conftest import answers
from ..processes import SAMPLES, shell
from .scans import ANGLES, CELLS, SINOGRAM, TRUTH, error

EVERY_ANGLE = np.arange(ANGLES.size)


@pytest.mark.parametrize(("cells", "center"), [(128, None), (127, None), (128, 60.3)])
def test_rays_are_the_line_integrals_of_ellipses(cells, center):
    known = phantom.sinogram(cells, ANGLES + 3, center)
    integrals = Rays(cells, ANGLES + 3, center).forward(phantom.image(cells), EVERY_ANGLE)
    assert np.abs(integrals - known).mean() < 0.005 * known.max()


@pytest.mark.parametrize(("cells", "center"), [(32, None), (31, None), (32, 9.3)])
def test_products_on_the_fly_are_those_of_the_written_matrix(cells, center, rng):
    rays = Rays(cells, ANGLES + 3, center)
    projector = Projector(rays, EVERY_ANGLE)
    x = rng.random(projector.pixels.size)
    y = rng.random((ANGLES.size, cells))
    back = np.zeros((cells, cells))
    rays.add_back(y, EVERY_ANGLE, back)
    assert rays.forward(projector.image(x), EVERY_ANGLE).ravel() == pytest.approx(projector.matrix.times(x), abs=1e-5)
    assert back.ravel()[projector.pixels] == pytest.approx(projector.matrix.dots(y.ravel()), abs=1e-5)


def test_steering_matches_scipys_median(rng):
    projector = Projector(Rays(16, ANGLES), EVERY_ANGLE)
    x = rng.uniform(0.1, 1, projector.pixels.size)
    medians = scipy.ndimage.median_filter(projector.image(x), 3, mode="constant").ravel()[projector.pixels]
    assert projector.towards_median(x, 3) == pytest.approx((medians / x).clip(1 / 3, 3))


def test_the_image_keeps_to_its_band_and_constraints():
    empty = ~scipy.ndimage.binary_dilation(TRUTH > 0)
    result = mpc_cli.reconstruct(SINOGRAM, ANGLES, max_density=1, mask=empty)
    integrals = Rays(CELLS, ANGLES).forward(result.image, EVERY_ANGLE)
    assert result.status == "feasible"
    assert error(result.image) < 0.06
    assert result.image.min() >= 0
    assert result.image.max() <= 1 + 1e-9
    assert not result.image[empty].any()
    assert (integrals <= SINOGRAM + result.band + 1e-6).all()
    assert (integrals >= 0.99 * (SINOGRAM - result.band) - 1e-6).all()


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


def test_the_band_widens_a_little_and_an_empty_scan_is_black():
    result = mpc_cli.reconstruct(SINOGRAM, ANGLES, max_density=0.8)
    assert result.status == "feasible"
    assert 0.03 < result.band / SINOGRAM.max() <= 0.15
    assert not mpc_cli.reconstruct(np.zeros((4, 8))).image.any()


@pytest.mark.parametrize("mistake", [{"max_density": 0.01}, {"mask": TRUTH > 0}, {"center": 10}])
def test_a_band_that_noise_cannot_explain_is_no_success(mistake):
    result = mpc_cli.reconstruct(SINOGRAM, ANGLES, **mistake)
    assert result.status in ("infeasible", "limit")
    assert any("more than noise explains" in notice for notice in result.notices)


def test_the_band_that_an_image_needs_holds_it_within_eps(rng):
    for _ in range(50):
        readings = rng.uniform(1, 2, (3, 20))
        integrals = readings * rng.uniform(0.8, 1, readings.shape)
        limits = Limits(readings, readings > 0, eps=0.01)
        assert 0.0099 < limits.violation(integrals, limits.needed(integrals).max()) <= 0.01


def test_a_stop_keeps_the_best_image_so_far():
    looks = iter(range(60))
    result = mpc_cli.reconstruct(SINOGRAM, ANGLES, stop=lambda: next(looks, None) is None)
    assert result.status == "limit"
    assert error(result.image) < 0.1


def test_a_stop_before_any_image_leaves_the_old_file(tmp_path):
    np.save(tmp_path / "s.npy", SINOGRAM)
    (tmp_path / "a.npy").write_text("earlier")
    done = shell("mpc tomo s.npy --image a.npy --time-limit 0", tmp_path)
    assert (done.returncode, answers(done.stdout)[0]["status"]) == (5, "limit")
    assert (tmp_path / "a.npy").read_text() == "earlier"


def test_a_dead_slice_is_named():
    result = mpc_cli.reconstruct(np.stack([SINOGRAM, np.nan * SINOGRAM, SINOGRAM]), ANGLES)
    assert "slice 1 has no usable reading" in " ".join(result.notices)
    assert not result.image[1].any()


@pytest.mark.parametrize(
    ("sinogram", "angles", "message"),
    [
        (SINOGRAM, ANGLES[1:], "count of angles is 23"),
        (SINOGRAM.T, ANGLES, "transposed"),
        (SINOGRAM.T, None, "transposed"),
        (SINOGRAM, np.deg2rad(ANGLES), "radians"),
        (SINOGRAM[0], None, "shape"),
        (np.nan * SINOGRAM, None, "no usable reading"),
    ],
)
def test_mistakes_are_named(sinogram, angles, message):
    with pytest.raises(mpc_cli.InputError, match=message):
        mpc_cli.reconstruct(sinogram, angles)


@pytest.mark.parametrize(
    ("flags", "is_assumed"),
    [("", True), ("--angles 0:180", False), ("--angles 0:180:7.5", False), ("--angles a.txt --radians", False)],
)
def test_ways_to_state_the_angles(flags, is_assumed, tmp_path):
    np.save(tmp_path / "s.npy", SINOGRAM)
    np.savetxt(tmp_path / "a.txt", np.deg2rad(ANGLES))
    done = shell(f"mpc tomo s.npy --image a.npy {flags}", tmp_path)
    assert ("172.5" in done.stderr) == is_assumed
    assert error(np.load(tmp_path / "a.npy")) < 0.06


@pytest.mark.parametrize("sinogram", [-1 - SINOGRAM, np.stack([-SINOGRAM, np.nan * SINOGRAM])])
def test_a_scan_with_no_positive_reading_is_refused(sinogram):
    with pytest.raises(mpc_cli.InputError, match="no positive reading"):
        mpc_cli.reconstruct(np.minimum(sinogram, 0), ANGLES)


@pytest.mark.parametrize("method", ["total-variation", "paper"])
def test_the_summary_names_the_method(method, tmp_path):
    done = shell(f"mpc tomo {SAMPLES}/sinogram.csv --method {method} --image slice.npy", tmp_path)
    assert f" ({method}, " in done.stderr


def test_the_answer_names_its_method_and_the_papers_keeps_to_its_band(rng):
    degrees = np.arange(20) * 9.0
    sinogram = phantom.sinogram(48, degrees)
    usual, paper = (mpc_cli.reconstruct(sinogram, degrees, method=method) for method in ("total-variation", "paper"))
    assert [json.loads(answer.to_json())["method"] for answer in (usual, paper)] == ["total-variation", "paper"]
    assert (paper.status, paper.engine) == ("feasible", "parallel")
    integrals = Rays(48, degrees).forward(paper.image, np.arange(20))
    assert (integrals <= sinogram + paper.band).all()
    assert (integrals >= (sinogram - paper.band) * (1 - paper.eps) - 1e-9).all()
    assert np.linalg.norm(paper.image - phantom.image(48)) < 0.35 * np.linalg.norm(phantom.image(48))

    conflicting = sinogram * rng.uniform(0.5, 1.5, (20, 1))
    assert mpc_cli.reconstruct(conflicting, degrees, noise=0.1, method="paper").status == "infeasible"
    with pytest.raises(mpc_cli.InputError, match="choose from"):
        mpc_cli.reconstruct(sinogram, degrees, method="other")
