import json
import math

import pytest

import mpc_cli
from mpc_cli.flow.incumbent import FlowIncumbent
from mpc_cli.flow.network import Question
from mpc_cli.flow.paths import FlowCounters
from mpc_cli.flow.phases import Figure4
from mpc_cli.flow.verification import flow_tolerances
from mpc_cli.model.answer import FIGURES
from mpc_cli.model.options import Goal

from ..conftest import answers, claims_hold
from ..processes import SAMPLES, shell
from .networks import CLOSED_LINK, least_congestion, least_cost, network_of, random_network


@pytest.mark.parametrize(
    ("engine", "eps", "strict"), [("auto", 0.01, None), ("phases", 0.05, None), ("phases", 0.05, False)]
)
@pytest.mark.parametrize("seed", range(12))
def test_against_highs(seed, engine, eps, strict):
    network = random_network(seed)
    undirected = seed % 3 == 0
    congestion = least_congestion(network, undirected)
    cost = least_cost(network, undirected, 1.2 * congestion)

    def solve(capacity_factor=1.2 * congestion, **more):
        options = {"engine": engine, "eps": eps, "strict": strict, "undirected": undirected, "time_limit": 30}
        answer = mpc_cli.solve_flow(network, capacity_factor=capacity_factor, **options, **more)
        stored = mpc_cli.FlowAnswer.from_json(answer.to_json())
        assert claims_hold(network, stored, strict=strict is not False)
        return answer

    for answer, optimum in ((solve(1), congestion), (solve(goal="objective"), cost)):
        assert answer.status == "optimal"
        assert answer.flow[CLOSED_LINK] == 0
        assert answer.bound <= optimum * (1 + 1e-7)
        assert answer.objective <= optimum * (1 + eps)
        assert answer.objective >= optimum * (1 - 1e-5) or not answer.strict
    assert solve(goal="feasible", budget=1.02 * cost + 1e-9).status == "feasible"
    assert solve(goal="feasible", budget=0.5 * cost).status == "infeasible"
    assert solve(0.8 * congestion, goal="objective").status == "infeasible"


@pytest.mark.parametrize(("seed", "overload"), [(7, 9e-3), (8, 2e-2), (13, 7e-3), (83, 1.4e-5), (83, -1e-5)])
def test_demands_that_only_just_fit_or_do_not_get_their_verdict(seed, overload):
    network = random_network(seed)
    factor = least_congestion(network, undirected=False) / (1 + overload)
    answer = mpc_cli.solve_flow(network, goal="objective", capacity_factor=factor, time_limit=60)
    assert answer.status == ("infeasible" if overload > 0 else "optimal")


def test_a_least_cost_flow_keeps_its_capacities():
    network = network_of([(0, 1, 1000, 1), (0, 2, 1000, 5000), (2, 1, 1000, 5000)], [(0, 1, 1005)])
    answer = mpc_cli.solve_flow(network, goal="objective")
    assert answer.strict
    assert answer.bound <= 51_000 <= answer.objective * (1 + 1e-5)
    assert not mpc_cli.solve_flow(network, goal="objective", strict=False).strict


@pytest.mark.parametrize("goal", ["feasible", "objective"])
@pytest.mark.parametrize("seed", range(8))
def test_the_verdict_turns_where_the_capacities_just_suffice(seed, goal):
    network = random_network(seed)
    congestion = least_congestion(network, undirected=False)
    for shortage, is_feasible in ((0, True), (1e-8, True), (1e-6, False), (1e-3, False)):
        answer = mpc_cli.solve_flow(network, goal=goal, capacity_factor=congestion * (1 - shortage), time_limit=30)
        assert answer.status != "limit"
        assert answer.strict == is_feasible


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_bound_on_shortest_paths(seed):
    network = random_network(seed)
    eps = 0.1
    counters = FlowCounters()
    question = Question(network, Goal.FEASIBLE, capacity_factor=1.01 * least_congestion(network, undirected=False))
    figure = Figure4(FlowIncumbent(question, flow_tolerances(0.01, strict=False)), counters, for_cost=False)
    run = figure.start(eps)
    list(figure.follow(run))
    commodities = network.demand.size
    rows = 1 + network.tail.size + commodities
    assert not run.uncovered
    assert run.heaviest_load() <= (1 + 4 * eps) * run.N
    assert counters.increments <= rows * 1.4 * run.N / eps
    assert counters.phases <= 3 * run.N / math.log1p(eps)
    assert 0 < counters.shortest_paths <= counters.increments + 2 * commodities * counters.phases


TNTP = """<NUMBER OF NODES> 5\n<FIRST THRU NODE> 4\n<NUMBER OF LINKS> 5\n<END OF METADATA> ~ from to\nsome stray words
1 2 100 1 1 ;\n2 3 100 1 1;\n1 90000000000 2 1 1 ;\n1 90000000000 3 1 1 ;\n90000000000 3 1e+001 1 1 ;\n"""


def test_tntp_zones_parallel_links_and_large_numbers(tmp_path):
    (tmp_path / "net").write_text(TNTP)
    (tmp_path / "trips").write_text("<END OF METADATA>\nOrigin 1\n 1 : 7; 2 : 0;\n 3:10;")
    (answer,) = answers(shell("mpc flow net trips -o a && mpc verify -q net trips a && cat a", tmp_path).stdout)
    assert answer["flow"] == pytest.approx([0, 0, 4, 6, 10], rel=0.02)
    assert answer["paths"][0]["origin"] == 1
    (tmp_path / "trips").write_text("Origin 1\n 5 : 1;")
    done = shell("mpc flow net trips", tmp_path)
    assert done.returncode == 3
    assert "from '1' to '5'" in done.stderr
    assert answers(done.stdout)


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
        (lambda a: a.update(dict.fromkeys([*FIGURES, "flow", "paths"]), status="infeasible"), "no contradiction"),
    ],
)
def test_spoilt_flow_answers_are_rejected(spoil, message):
    network = mpc_cli.read_network(SAMPLES / "roads.csv", SAMPLES / "trips.csv")
    answer = json.loads(mpc_cli.solve_flow(network).to_json())
    spoil(answer)
    assert message in claims_hold(network, mpc_cli.FlowAnswer.from_json(json.dumps(answer))).message


def test_names_that_look_alike_get_a_notice(tmp_path):
    (tmp_path / "net").write_text((SAMPLES / "roads.csv").read_text().replace("farm", "Farm.", 1))
    assert "'Farm.' and 'farm'" in mpc_cli.read_network(tmp_path / "net", SAMPLES / "trips.csv").notices[0]
