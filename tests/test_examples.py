"""Each example runs from a folder that is not its own, and says what it is meant to."""

import pytest

from .conftest import ROOT, from_extra
from .processes import bash, shell

EXPECTED = {
    "batch_pipeline.sh": "All 6 proofs hold",
    "covers_from_tables.sh": "Run these tests: add item, empty cart, refund\nPut cameras at: market, station",
    "cutting_stock.py": "This plan needs",
    "facility_location.py": "None costs less than",
    "fair_allocation.py": "optimal (goal objective, eps 0.01, strict)",
    "fair_levels.py": "Level 7: c\nLevel 11: d",
    "power_dispatch.py": "At 12:00 the price is 80",
    "round_trip.py": "The shortest round trip is",
    "roster_repair.py": "It works without: leave_",
    "scenarios.py": "short of timber",
}
NEEDS = {
    "facility_location.py": ("plot", "matplotlib"),
    "power_dispatch.py": ("linopy", "linopy"),
    "scenarios.py": ("test", "pandas"),
}


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.*")), ids=lambda path: path.name)
def test_an_example_runs(example, tmp_path):
    if example.name in NEEDS:
        from_extra(*NEEDS[example.name])
    run, program = (shell, "python") if example.suffix == ".py" else (bash, "bash")
    done = run(f"MPLBACKEND=agg {program} '{example}'", tmp_path)
    assert done.returncode == 0, done.stderr
    assert EXPECTED[example.name] in done.stdout
    assert (tmp_path / "depots.png").exists() == (example.stem == "facility_location")
