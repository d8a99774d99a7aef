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


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("steel + y; <= 1", "differ only by a mark"),
        ("y, + steel <= 1", "differ only by a mark"),
        ("y\u200b <= 1", "differ only by a mark"),
        ("y² <= 1", "differ only by a mark"),
        ("2×y <= 2", "multiplication sign"),
        ("2\u202fy <= 2", "narrow no-break space"),
        ("steel—y <= 2", "em dash"),
        ("; - steel <= 2", "stands alone"),
        ("y <= 1 Bounds Steel <= 2", "'Steel' is in no constraint, but 'steel' is"),
        ("y <= 1 Bounds stel <= 2", "'stel' is in no constraint, but 'steel' is"),
        ("y <= 1 General setel", "'setel' is in no constraint"),
    ],
)
def test_a_slip_makes_no_new_variable(row, cause):
    row = row.replace(" Bounds ", "\nBounds\n").replace(" General ", "\nGeneral\n")
    with pytest.raises(mpc_cli.InputError, match=f"line [57]: .*{cause}"):
        mpc_cli.read(io.StringIO(f"min\n steel + 2 y\nst\n steel + y >= 4\n{row}\nend"))


def test_names_that_are_merely_unusual_or_unused_are_read():
    text = "min\n area_m² + x(1,2) + flow_a + x1\nst\n x1 + X1 >= 4\nBounds\n x10 <= 1\n flow_a <= 1\n flow_b <= 1\nend"
    assert len(mpc_cli.read(io.StringIO(text)).column_names) == 7


def test_a_bound_on_a_name_in_the_wrong_case_is_refused_in_mps_too():
    text = "NAME\nROWS\n N cost\n L cap\nCOLUMNS\n steel cost -1 cap 1\nRHS\n r cap 7\nBOUNDS\n UP b Steel 2\nENDATA\n"
    with pytest.raises(mpc_cli.InputError, match="line 10: 'Steel' is in no constraint"):
        mpc_cli.read(io.StringIO(text))
