"""A file as people save or type it gives the clean file's result, or a message that names the cause."""

import io
import json

import numpy as np
import pytest

import mpc_cli
from mpc_cli.formats import source
from mpc_cli.formats.matrix_market import read_matrix
from mpc_cli.formats.vectors import read_numbers
from mpc_cli.tomography.files import tables as sinograms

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
    del stored["settings"]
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


ROADS = "from,to,capacity,weight\na,b,10,1\nb,c,10,1\n"
TRIPS = "from,to,demand\na,c,5\n"
NET = "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n1 2 10 1 1 ;\n2 1 10 1 12 ;\n"
OD = "<NUMBER OF ZONES> 2\n<TOTAL OD FLOW> 5005\n<END OF METADATA>\nOrigin 1\n2 : 5000.0;\nOrigin 2\n1 : 5.0;\n"


def least_weight(roads, trips, folder):
    (folder / "roads").write_text(roads)
    (folder / "trips").write_text(trips)
    return mpc_cli.solve_flow(mpc_cli.read_network(folder / "roads", folder / "trips"), goal="objective").objective


@pytest.mark.parametrize(
    ("roads", "trips", "cause"),
    [
        (ROADS, 'from,to,demand,note\na,c,5,"rush\na,c,2,ok\n', "line 2: .* quote is not closed"),
        (ROADS, 'from,to,demand,note\na,c,5,"\na,c,2,"\n', "line 2: .* swallows the next row"),
        (ROADS, "a,b,3\n" + TRIPS, "line 1: .* data above the header"),
        (ROADS, "from,to,demand,demand\na,c,5,7\n", "two columns for 'demand'"),
        (ROADS.replace("weight", "km"), TRIPS, "have 'km', but no 'weight'"),
        (NET, OD.removesuffix("Origin 2\n1 : 5.0;\n"), "sum to 5000, not to the declared 5005"),
        (NET.removesuffix("2 ;\n"), OD, "line 5: .* may be truncated"),
    ],
)
def test_no_part_of_a_network_is_dropped(roads, trips, cause, tmp_path):
    with pytest.raises(mpc_cli.InputError, match=cause):
        least_weight(roads, trips, tmp_path)


@pytest.mark.parametrize(
    "roads",
    [
        "# licence\n" * 30 + ROADS,
        "link_id,from,to,capacity\n1,a,b,10\n2,b,c,10\n",
        f'from,to,capacity,shape\na,b,10,"{"4.1 52.1," * 20_000}"\nb,c,10,"closed, at night\nsee map"\n',
    ],
    ids=["comments", "numbered", "long and broken fields"],
)
def test_ordinary_tables_of_links_are_read(roads, tmp_path):
    assert least_weight(roads, TRIPS, tmp_path) == pytest.approx(10)


@pytest.mark.parametrize(
    "text", ["Unit cost in 2024\n2\n3.5\n4\n", "cost,\n2,\n3.5,\n4,\n,\n", "2;3,5;4\n", "a,b,c\n2,3.5,4"]
)
def test_a_vector_from_a_spreadsheet_is_read(text):
    assert source.Source(io.StringIO(text)).parse(read_numbers).tolist() == [2, 3.5, 4]


@pytest.mark.parametrize("mark", ["#N/A", "#DIV/0!", "#WERT!", "#NV"])
def test_a_cell_without_a_value_is_no_comment(mark):
    with pytest.raises(mpc_cli.InputError, match="line 3: '#.* is not a number"):
        source.Source(io.StringIO(f"# costs\n2\n{mark}\n4\n")).parse(read_numbers)


def test_a_dead_cell_at_the_start_of_a_row_keeps_its_projection():
    scan = source.Source(io.StringIO("1,5,2\n#N/A,7,1\n3,1,1\n")).parse(sinograms.read)
    assert np.array_equal(scan.readings, [[1, 5, 2], [np.nan, 7, 1], [3, 1, 1]], equal_nan=True)


def test_matrix_market_takes_unsigned_integers_and_refuses_millions_of_empty_rows():
    def matrix(sizes):
        text = f"%%MatrixMarket matrix coordinate unsigned-integer general\n{sizes} 1\n1 1 3\n"
        return source.Source(io.StringIO(text)).parse(read_matrix)

    assert matrix("2 2").column(0).tolist() == [3, 0]
    with pytest.raises(mpc_cli.InputError, match="20,000,000 rows are declared"):
        matrix("20000000 2")
