import json
import math
from dataclasses import replace

import numpy as np
import pytest

import mpc_cli
from mpc_cli.flow.ledger import BestFlow
from mpc_cli.flow.network import Network, Question
from mpc_cli.flow.paths import FlowTally
from mpc_cli.flow.phases import Figure4

from ..conftest import SAMPLES, answers, shell
from ..models import INF, Lp


def random_network(seed, n=7):
    """A ring, and random links, some parallel and some closed."""
    rng = np.random.default_rng(seed)
    tail = np.r_[np.arange(n), rng.integers(0, n, 12)]
    head = (tail + np.r_[np.ones(n, int), rng.integers(1, n, 12)]) % n
    capacity, origin = rng.uniform(1, 9, n + 12) * (np.arange(n + 12) != n), np.sort(rng.choice(n, 4, replace=False))
    demands = origin, (origin + rng.integers(1, n, 4)) % n, rng.uniform(1, 5, 4)
    return Network(
        list(range(n)), np.ones(n, bool), tail, head, capacity, rng.integers(0, 6, n + 12) * 1.0, *demands, "net"
    )


def exact(network, undirected, factor=None):
    """By HiGHS, on links: the least congestion; or, given a factor on the capacities, the least cost."""
    tail, head, link = Question(network, "lambda", undirected=undirected).arcs
    nodes, k = np.eye(len(network.nodes)), network.demand.size
    A = np.vstack([np.kron(np.eye(k), nodes[:, head] - nodes[:, tail]), np.tile(np.eye(network.tail.size)[:, link], k)])
    net = ((nodes[network.destination] - nodes[network.origin]) * network.demand[:, None]).ravel()
    lp = Lp(A, np.r_[net, np.full(network.tail.size, -INF)], np.r_[net, network.capacity * (factor or 0)], 0)
    lp = (
        replace(lp, cost=np.tile(network.weight[link], k))
        if factor
        else lp.with_column(np.r_[0 * net, -network.capacity], 1)
    )
    return lp.exact()[1]


@pytest.mark.parametrize(("engine", "eps"), [("auto", 0.01), ("phases", 0.05)])
@pytest.mark.parametrize("seed", range(12))
def test_against_highs(seed, engine, eps):
    network, undirected = random_network(seed), seed % 3 == 0
    congestion = exact(network, undirected)
    cost = exact(network, undirected, 1.2 * congestion)

    def solve(factor=1.2 * congestion, **more):
        answer = mpc_cli.solve_flow(
            network, engine=engine, eps=eps, undirected=undirected, capacity_factor=factor, time_limit=30, **more
        )
        assert mpc_cli.verify_flow(network, mpc_cli.FlowAnswer.from_json(answer.to_json()))
        return answer

    for answer, optimum in ((solve(1), congestion), (solve(goal="objective"), cost)):
        assert answer.status == "optimal" and answer.flow[7] == 0
        assert answer.bound <= optimum * (1 + 1e-7) and answer.objective <= optimum * (1 + eps)
    assert solve(goal="feasible", budget=1.02 * cost + 1e-9).status == "feasible"
    assert solve(goal="feasible", budget=0.5 * cost).status == "infeasible"
    assert solve(0.8 * congestion, goal="objective").status == "infeasible"


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_bound_on_shortest_paths(seed):
    network, eps, tally = random_network(seed), 0.1, FlowTally()
    question = Question(network, "feasible", capacity_factor=1.01 * exact(network, False))
    figure = Figure4(BestFlow(question, 0.01), eps, False, tally)
    list(figure.proposals())
    m, N, k = 1 + network.tail.size + network.demand.size, figure.run.N, network.demand.size
    assert not figure.run.uncovered and figure.run.heaviest_load() <= (1 + 4 * eps) * N
    assert tally.increments <= m * 1.4 * N / eps and tally.phases <= 3 * N / math.log1p(eps)
    assert 0 < tally.shortest_paths <= tally.increments + 2 * k * tally.phases


TNTP = """<NUMBER OF NODES> 5\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 5\n<END OF METADATA> ~ from to\nsome stray words
1 2 100 1 1 ;\n2 3 100 1 1;\n1 90000000000 2 1 1 ;\n1 90000000000 3 1 1 ;\n90000000000 3 1e+001 1 1 ;\n"""


def test_tntp_zones_parallel_links_and_large_numbers(tmp_path):
    (tmp_path / "net").write_text(TNTP)
    (tmp_path / "trips").write_text("<END OF METADATA>\nOrigin 1\n 1 : 7; 2 : 0;\n 3:10;")
    (answer,) = answers(shell("mpc flow net trips -o a && mpc verify -q net trips a && cat a", tmp_path).stdout)
    assert answer["flow"] == pytest.approx([0, 0, 4, 6, 10], rel=0.02) and answer["paths"][0]["origin"] == 1
    (tmp_path / "trips").write_text("Origin 1\n 5 : 1;")
    done = shell("mpc flow net trips", tmp_path)
    assert done.returncode == 3 and "from '1' to '5'" in done.stderr and answers(done.stdout)


def test_csv_as_a_spreadsheet_saves_it(tmp_path):
    text = 'Roads;;;\r\nTo;From;Weight;Capacity\r\n"Zürich; HB";Bern;1;2,5\r\n;;;\r\n'
    (tmp_path / "net").write_text(text, "utf-16")
    (tmp_path / "trips").write_text("from,to,demand\nBern,Zürich; HB,5\n", "cp1252")
    assert mpc_cli.solve_flow(mpc_cli.read_network(tmp_path / "net", tmp_path / "trips")).objective == 2


@pytest.mark.parametrize("row", ["farm,moon,1", "farm,town,-1", "farm,town", "farm,town,1,5", 'farm,town,"1,500"'])
def test_bad_demands_name_file_and_line(row, tmp_path):
    (tmp_path / "trips").write_text(f"from,to,demand\n{row}\n")
    with pytest.raises(mpc_cli.InputError, match="trips: line 2"):
        mpc_cli.read_network(SAMPLES / "roads.csv", tmp_path / "trips")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda a: a["paths"][0]["links"].reverse(), "broken"),
        (lambda a: a["paths"].pop(), "demand from"),
        (lambda a: a["flow"].__setitem__(2, 0), "link 2"),
        (lambda a: a["certificate"].update(lengths=[0, 0, 0, 0, 0, 0, 1]), "proves only"),
        (lambda a: a.update(status="infeasible"), "no contradiction"),
    ],
)
def test_spoilt_flow_answers_are_rejected(spoil, message):
    network = mpc_cli.read_network(SAMPLES / "roads.csv", SAMPLES / "trips.csv")
    spoil(answer := json.loads(mpc_cli.solve_flow(network).to_json()))
    assert message in mpc_cli.verify_flow(network, mpc_cli.FlowAnswer.from_json(json.dumps(answer))).message


def test_names_that_look_alike_get_a_notice(tmp_path):
    (tmp_path / "net").write_text((SAMPLES / "roads.csv").read_text().replace("farm", "Farm.", 1))
    assert "'Farm.' and 'farm'" in mpc_cli.read_network(tmp_path / "net", SAMPLES / "trips.csv").notices[0]
