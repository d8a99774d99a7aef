"""Tar archives of one file, and the PACE challenge's format for solutions."""

import bz2
import gzip
import io
import lzma
import tarfile
import threading

import numpy as np
import pytest

import mpc_cli

from ..processes import SAMPLES, shell

SETS = b"p hs 4 3\n1 2\n2 3\n4\n"


def archive(files, compression="xz", format=tarfile.GNU_FORMAT):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{compression}", format=format) as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.type = tarfile.DIRTYPE if content is None else tarfile.REGTYPE
            member.size = len(content or b"")
            tar.addfile(member, io.BytesIO(content or b""))
    return packed.getvalue()


@pytest.mark.parametrize("format", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT, tarfile.USTAR_FORMAT])
@pytest.mark.parametrize("compression", ["", "gz", "bz2", "xz"])
def test_an_archive_of_one_file_is_that_file(compression, format):
    long = b"c a comment\n" * 60_000 + SETS
    packed = archive({"sets": None, "sets/._a.hgr": b"\0\5", "sets/a.hgr": long}, compression, format)
    assert mpc_cli.read(io.BytesIO(packed), max_size=10**7).matrix.nonzeros == 5


@pytest.mark.parametrize(
    ("packed", "reason"),
    [
        (archive({"a.lp": (SAMPLES / "lunch.lp").read_bytes(), "b.hgr": SETS}), "several files, such as 'a.lp' and"),
        (archive({"folder": None}), "holds no file"),
        (archive({"a.gz": gzip.compress(SETS)}), "itself compressed with gzip"),
        (archive({"a.hgr": SETS * 100}, "")[:1000], "tar archive is truncated"),
        (archive({"a.hgr": SETS})[:-20], "xz stream is truncated"),
        (archive({"a.hgr": SETS + b"c" * 50_000}), "over the size limit"),
    ],
    ids=range(6),
)
def test_other_archives_are_refused_with_the_cause(packed, reason):
    with pytest.raises(mpc_cli.InputError, match=reason):
        mpc_cli.read(io.BytesIO(packed), max_size=40_000)


def test_pace_gets_the_count_and_then_the_vertices(tmp_path):
    (tmp_path / "a.tar.xz").write_bytes(archive({"a.hgr": SETS}))
    shell("cat a.tar.xz | mpc solve --solution a.sol --solution-format pace", tmp_path)
    assert (tmp_path / "a.sol").read_text() == "2\n2\n4\n"
    refused = shell("mpc solve a.tar.xz --relax --solution a.sol --solution-format pace", tmp_path)
    assert (refused.returncode, "leave out --relax" in refused.stderr) == (2, True)


def test_a_sound_archive_of_two_files_is_not_called_corrupt():
    with pytest.raises(mpc_cli.InputError, match="^input: is a tar archive with several files"):
        mpc_cli.read(io.BytesIO(archive({"a.hgr": SETS, "b.hgr": SETS})))


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("threads", [1, 4])
def test_a_long_compressed_file_is_read_whole_or_refused_and_leaves_no_thread(compress, threads, tmp_path):
    costs = np.random.default_rng(0).random(40_000)
    columns = "".join(f" x{j} cost {cost!r} row 1\n" for j, cost in enumerate(costs.tolist()))
    packed = compress(f"NAME\nROWS\n N cost\n G row\nCOLUMNS\n{columns}RHS\n b row 1\nENDATA\n".encode())
    before = threading.active_count()
    (path := tmp_path / "model").write_bytes(packed)
    assert np.array_equal(mpc_cli.read(path, threads=threads).cost, costs)
    assert np.array_equal(mpc_cli.read(io.BytesIO(packed), threads=threads).cost, costs)
    for damaged in packed[:-20_000], packed[:-20_000] + bytes([packed[-20_000] ^ 1]) + packed[-19_999:]:
        path.write_bytes(damaged)
        with pytest.raises(mpc_cli.InputError):
            mpc_cli.read(path, threads=threads)
    assert threading.active_count() == before
