"""What a flow says of its input, and of the limits that bind."""

import pytest

import mpc_cli

from ..conftest import answers
from ..processes import shell
from .networks import network_of

TWO_ROUTES = [(0, 1, 100, 3), (1, 2, 100, 3), (0, 2, 4, 1)]


def read(folder, links, demands):
    (folder / "links").write_text(links)
    (folder / "demands").write_text(demands)
    return mpc_cli.read_network(folder / "links", folder / "demands")


def test_a_link_of_infinite_weight_is_closed_only_where_weight_counts(tmp_path):
    head = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"
    links = head + "1 2 100 0.0 inf 0.15 4 45 0 1 ;\n1 2 100 1.0 2.0 0.15 4 45 0 1 ;\n"
    network = read(tmp_path, links, "<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 50.0;\n")
    assert "infinite" in " ".join(network.notices)
    assert mpc_cli.solve_flow(network).objective == pytest.approx(0.25, rel=0.01)
    assert mpc_cli.solve_flow(network, goal="objective").flow == [0, 50]
    assert mpc_cli.solve_flow(network, budget=1000).objective == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("goal", ["lambda", "feasible"])
def test_a_budget_that_binds_is_named_and_links_with_room_are_not(goal):
    answer = mpc_cli.solve_flow(network_of(TWO_ROUTES[:2], [(0, 2, 10)]), budget=20, goal=goal)
    assert answer.explanation["bottlenecks"] == []
    assert answer.explanation["budget"]["weight"] == pytest.approx(1, abs=0.05)
    assert answers(answer.to_json())


def test_only_full_links_are_bottlenecks():
    answer = mpc_cli.solve_flow(network_of(TWO_ROUTES, [(0, 2, 10)]), goal="objective", budget=1000)
    assert [link["link"] for link in answer.explanation["bottlenecks"]] == [2]
    assert "budget" not in answer.explanation


def test_a_missing_column_is_named(tmp_path):
    with pytest.raises(mpc_cli.InputError, match="line 1: .*no .*capacity"):
        read(tmp_path, "from,to,weight\na,b,1\n", "from,to,demand\na,b,1\n")


def test_a_file_with_no_demands_gets_a_notice(tmp_path):
    network = read(tmp_path, "from,to,capacity\na,b,1\n", "from,to,demand\n")
    assert "no demand" in " ".join(network.notices)


def test_the_summary_says_congestion():
    assert ": optimal, congestion " in shell("mpc flow roads.csv trips.csv").stderr


def test_an_infeasible_answer_names_no_link_that_has_room():
    network = network_of([(0, 1, 100, 1), (1, 2, 1, 1), (2, 3, 100, 1), (3, 0, 1, 1)], [(0, 3, 50)])
    explanation = mpc_cli.solve_flow(network, goal="feasible").explanation
    assert [link["link"] for link in explanation["bottlenecks"]] == [1]
    assert explanation["factor"] == pytest.approx(50)
