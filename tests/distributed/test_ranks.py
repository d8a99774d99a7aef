"""Real `mpiexec`, on this machine."""

import os
import signal
import subprocess
import time
from dataclasses import replace
from functools import partial

import pytest

import mpc_cli
from mpc_cli.engines.choice import Threads
from mpc_cli.model.options import Options
from mpc_cli.solver.control import Control
from mpc_cli.solver.shards import solve_on_threads
from mpc_cli.solver.solver import Request, solve_shard

from ..conftest import answers, from_extra
from ..formats.fuzz import CASES
from ..models import any_signs, covering, min_max, mixed, shortage
from ..oracle import check
from ..processes import SAMPLES, bash, needs_posix, shell
from ..solver.checks import assert_agrees_with_highs


def on_ranks(count, arguments, **more):
    from_extra("mpi", "mpi4py")
    return bash(f"mpiexec -n {count} mpc solve --distributed {arguments}", **more)


@pytest.mark.parametrize("count", [1, 2, 4])
@pytest.mark.parametrize(
    ("make", "flags", "status"),
    [
        (lambda rng: replace(covering(rng), upper=3.2, lower=rng.choice([0, 0.01], 60)), "", 0),
        (min_max, "", 0),
        (lambda _: shortage(1), "", 0),
        (lambda rng: mixed(rng, room=1), "--eps 1e-9", 0),
        (min_max, "--engine parallel --eps 0.2", 0),
        (lambda rng: mixed(rng, room=0.1), "", 3),
    ],
)
def test_answers_keep_the_contract(count, make, flags, status, rng, tmp_path):
    lp = make(rng)
    lp.highs().writeModel(str(tmp_path / "m.mps"))
    done = on_ranks(count, f"m.mps {flags}", cwd=tmp_path)
    assert done.returncode == status
    assert answers(done.stdout)[0]["stats"]["ranks"] == count
    assert done.stderr.count("m.mps") == 1
    answer = mpc_cli.Answer.from_json(done.stdout)
    assert answer.strict or answer.status == "infeasible"
    check(lp, answer)


@pytest.mark.parametrize("first", range(0, 60, 20))
def test_shards_solve_models_of_any_signs(first):
    """Threads stand in for the ranks, since each start of MPI takes a second."""
    for seed in range(first, first + 20):
        lp = any_signs(seed)
        request = Request(Options(goal="objective"), Control(60))
        answer = solve_on_threads(lp.model(), Threads(ranks=3, pool=1), partial(solve_shard, request=request))
        check(lp, answer)
        assert_agrees_with_highs(lp, answer)


@pytest.mark.parametrize(
    "name",
    [
        "mps-free-column.mps",
        "mps-marker-no-bounds.mps",
        "mps-column-only-in-bounds.mps",
        "model-slack-surplus.mps",
        "writer-highs.mps",
    ],
)
def test_more_ranks_than_columns(name):
    model = mpc_cli.read(CASES / name)
    done = on_ranks(4, f"{CASES / name} --relax")
    assert done.returncode == 0
    assert mpc_cli.verify(model, mpc_cli.Answer.from_json(done.stdout), relax=True)
    assert done.stderr.count("notice") == len(model.notices)


@pytest.mark.parametrize("matrix", ["sets.mtx --minimize costs.txt", CASES / "matrix-market/symmetric.mtx"])
def test_matrix_market(matrix):
    text = on_ranks(4, f"--covering {matrix}").stdout
    assert shell(f"mpc verify --covering {matrix} -", input=text).returncode == 0


@pytest.mark.parametrize(
    ("path", "status", "said"),
    [
        (CASES / "mps-marker-with-lo.mps", 2, "--relax"),
        (CASES / "mps-unknown-row.mps", 2, "line 10: row 'zink'"),
        (CASES / "mps-truncated.mps", 2, "line 12: .*ENDATA"),
        (CASES / "mps-split-column.mps", 2, "separate blocks"),
        (f"{CASES}/mps-free-column.mps --engine parallel", 6, "oats"),
        (CASES / "writer-cbc.mps.gz", 2, "compressed"),
        (SAMPLES / "makespan.lp", 2, "only an MPS file"),
        ("diet.mps --eps 2", 2, "between 0 and 1"),
        ("diet.mps -o absent/a.json", 2, "cannot be written"),
    ],
)
def test_a_failure_ends_all_ranks_with_one_message(path, status, said):
    done = on_ranks(4, path)
    assert done.returncode == status
    assert done.stderr.count("\n") == 1
    assert all(part in done.stderr for part in said.split(".*"))


def test_the_time_limit(hard_model):
    done = on_ranks(2, f"{hard_model} --eps 1e-12 --time-limit 0.5")
    assert done.returncode == 5
    assert answers(done.stdout)[0]["status"] == "limit"


@needs_posix("signals to one process")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_lost_rank_and_a_resume(name, hard_model, tmp_path, start_child):
    from_extra("mpi", "mpi4py")
    number = signal.Signals[name]
    flags = "-q --eps 1e-12 --checkpoint c.json -o a.json"
    rank = f"echo $$ > pid$PMI_RANK; exec mpc solve --distributed {hard_model} {flags}"
    process = start_child(["mpiexec", "-n", "2", "bash", "-c", rank], cwd=tmp_path, stdin=subprocess.DEVNULL)
    while process.poll() is None and not (tmp_path / "c.json").exists():
        time.sleep(0.05)
    os.kill(int((tmp_path / "pid1").read_text()), number)
    status = process.wait(timeout=60)
    assert (status == 143 and (tmp_path / "a.json").exists()) if number == signal.SIGTERM else status != 0
    checkpoint = answers((tmp_path / "c.json").read_text())[0]
    resumed = answers(on_ranks(4, f"{hard_model} --start c.json --eps 0.05", cwd=tmp_path).stdout)[0]
    assert resumed["status"] == "optimal"
    assert resumed["bound"] >= checkpoint["bound"] * (1 - 1e-9)


@pytest.mark.parametrize(
    ("variables", "status", "said"),
    [
        ("SLURM_STEP_NUM_TASKS=4 SLURM_NTASKS=4 SLURM_PROCID=0", 2, "started 4 tasks"),
        ("SLURM_NTASKS=4 SLURM_PROCID=0", 0, "--mpi=pmi2"),
        ("SLURM_STEP_NUM_TASKS=1 SLURM_NTASKS=4", 0, "optimal"),
    ],
)
def test_tasks_that_mpi_has_not_joined(variables, status, said):
    from_extra("mpi", "mpi4py")
    done = shell(f"{variables} mpc solve --distributed diet.mps")
    assert done.returncode == status
    assert said in done.stderr
