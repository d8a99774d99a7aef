"""Scans as instruments and libraries write them. Each is read rightly, or refused with its true cause."""

import numpy as np
import pytest

import mpc_cli
from benchmarks import phantom
from mpc_cli.tomography.files import read_array

from ..conftest import answers, from_extra
from ..processes import shell
from .scans import ANGLES, CELLS, SINOGRAM, error

h5py, hdf5plugin, iio, tifffile = (
    from_extra("tomo", name) for name in ("h5py", "hdf5plugin", "imageio.v3", "tifffile")
)

SINGLE = SINOGRAM.astype(np.float32)
GREY = np.round(SINOGRAM / SINOGRAM.max() * 255).astype(np.uint8)
NUMBERED = ",".join(map(str, range(CELLS)))
ROW_NUMBERS = np.arange(ANGLES.size)
ATTENUATION = np.stack([SINOGRAM / 40, SINOGRAM / 80, 0 * SINOGRAM])  # Slices x angles x cells.


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "scan")


@pytest.mark.parametrize(
    ("header", "labels", "has_angles"),
    [
        ("", [], False),
        (NUMBERED, [], False),
        (f",{NUMBERED}", [ROW_NUMBERS], False),
        (f",{NUMBERED}", [ANGLES], True),
        (f"theta,{NUMBERED}", [ANGLES], True),
        (f",angle,{NUMBERED}", [ROW_NUMBERS, ANGLES], True),
        ("", [ANGLES], True),
    ],
)
def test_tables_with_headers_and_labels(header, labels, has_angles, path):
    np.savetxt(path, np.column_stack([*labels, SINOGRAM]), delimiter=",", header=header, comments="")
    scan = read_array(path)
    assert np.array_equal(scan.readings, SINOGRAM)
    assert np.array_equal(scan.angles, ANGLES) if has_angles else scan.angles is None
    assert bool(scan.notices) == bool(header or labels)


def test_a_trailing_separator_is_no_dead_cell(tmp_path):
    (tmp_path / "s.csv").write_text("1;2,5;;4;\n1;2;3;4;\n")
    assert np.nan_to_num(read_array(str(tmp_path / "s.csv")).readings).tolist() == [[1, 2.5, 0, 4], [1, 2, 3, 4]]


@pytest.mark.parametrize(
    "how",
    [{"compression": "lzw"}, {"compression": "zlib", "predictor": True}, {"bigtiff": True, "byteorder": ">"}],
    ids=str,
)
def test_kinds_of_tiff(how, path):
    tifffile.imwrite(path, SINGLE, **how)
    assert np.array_equal(read_array(path).readings, SINGLE)


def test_appended_pages_are_a_stack(path):
    for k in range(3):
        tifffile.imwrite(path, k * SINGLE, append=True)
    assert np.array_equal(read_array(path).readings, [k * SINGLE for k in range(3)])


def test_grey_stored_as_colour_is_one_slice(path):
    tifffile.imwrite(path, np.dstack([GREY] * 3), photometric="rgb")
    assert np.array_equal(read_array(path).readings, GREY)


@pytest.mark.parametrize(
    ("picture", "shades", "cause"),
    [(np.dstack([GREY, GREY, 0 * GREY]), "rgb", "colour picture"), (GREY, "miniswhite", "MinIsWhite")],
)
def test_pictures_that_hold_no_plain_readings(picture, shades, cause, path):
    tifffile.imwrite(path, picture, photometric=shades)
    with pytest.raises(mpc_cli.InputError, match=cause):
        read_array(path)


def write_raw(path, axes="theta:y:x", attenuation=ATTENUATION, user_block=None, filters=None, **more):
    order = [["y", "theta", "x"].index(axis) for axis in axes.split(":")]
    frames = {"data": 10 + 990 * np.exp(-attenuation), "data_white": 1000, "data_dark": 10}
    with h5py.File(path, "w", userblock_size=user_block) as file:
        for name, counts in (frames | more).items():
            counts = np.full((3, 2, CELLS), counts) if np.isscalar(counts) else counts
            file.create_dataset(f"exchange/{name}", data=counts.transpose(order), **filters or {}).attrs["axes"] = axes
        file["exchange/theta"] = ANGLES


@pytest.mark.parametrize(
    "how", [{}, {"axes": "y:theta:x"}, {"axes": "x:y:theta"}, {"user_block": 2048}, {"filters": hdf5plugin.Blosc()}]
)
def test_kinds_of_raw_scan(how, path):
    write_raw(path, **how)
    scan = read_array(path)
    assert scan.readings == pytest.approx(ATTENUATION, abs=1e-5)
    assert np.array_equal(scan.angles, ANGLES)


@pytest.mark.parametrize(("spoilt", "cause"), [({"data_white": 0}, "flat field"), ({"data_shift_x": 2}, "shifted")])
def test_raw_scans_that_cannot_be_used(spoilt, cause, path):
    write_raw(path, **spoilt)
    with pytest.raises(mpc_cli.InputError, match=cause):
        read_array(path)


def test_from_a_table_to_a_png(tmp_path):
    np.savetxt(tmp_path / "s.csv", SINOGRAM, delimiter=",")
    (answer,) = answers(shell("mpc tomo s.csv --angles 0:180 --image a.png", tmp_path).stdout)
    assert error(iio.imread(tmp_path / answer["image"]) / 65535 * answer["white"]) < 0.07


def test_from_a_raw_scan_to_a_volume(tmp_path):
    shifted = phantom.sinogram(CELLS, ANGLES, 30.5)
    write_raw(
        tmp_path / "scan.h5",
        attenuation=np.stack([shifted / 40, shifted / 80, 0 * shifted]),
        filters=hdf5plugin.Blosc(),
    )
    (answer,) = answers(shell("mpc tomo scan.h5 --center 30.5 --image v.tif", tmp_path).stdout)
    volume = tifffile.imread(tmp_path / "v.tif")
    direct, off_centre = (mpc_cli.reconstruct(shifted, ANGLES, center=center) for center in (30.5, 33))
    assert len(answer["slices"]) == 3
    assert not volume[2].any()
    assert [error(40 * volume[0]), error(80 * volume[1])] == pytest.approx([error(direct.image)] * 2, rel=0.05)
    assert error(direct.image) < 0.6 * error(off_centre.image)
    assert "cell 30.5" in off_centre.notices[0]
