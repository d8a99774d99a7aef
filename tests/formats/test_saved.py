"""A file as people save or type it gives the clean file's result, or a message that names the cause."""

import io
import json

import pytest

import mpc_cli
from mpc_cli.formats import source

NAMES = "cost_€", "Škoda_d’œuvre", "£", "Ã", "naïve", "µ"


def text_with(name):
    return f"min\n 2 {name} + 3 y\nst\n need: {name} + y >= 2\nend\n"


@pytest.mark.parametrize("block", [5, 6, source.BLOCK])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_names_keep_their_letters(encoding, block, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", block)
    for name in NAMES:
        assert mpc_cli.read(io.BytesIO(text_with(name).encode(encoding))).column_names[0] == name


def test_a_file_that_changes_its_encoding_is_refused(monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 8)
    with pytest.raises(mpc_cli.InputError, match="starts as UTF-8, but"):
        mpc_cli.read(io.BytesIO("\\ é\n".encode() + text_with("é").encode("cp1252")))


def test_an_old_answer_with_garbled_names_still_verifies():
    model = mpc_cli.read(io.BytesIO(text_with("cost_€").encode("cp1252")))
    stored = json.loads(mpc_cli.solve(model).to_json()) | {"x": {"cost_\x80": 2}}
    del stored["paper_tolerances"]
    assert mpc_cli.verify(model, mpc_cli.Answer.from_json(json.dumps(stored)))
