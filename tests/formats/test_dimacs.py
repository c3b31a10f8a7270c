import pytest
from hypothesis import given, settings
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF
from pysat.solvers import Minisat22

from pesp_sat import Activity, InputError, Network, Status
from pesp_sat.encodings.network import WeightedEncoding
from pesp_sat.formats.dimacs import read_model, write_cnf, write_wcnf
from tests.support import cost_by_definition, networks, optimum

PAIR = Network(4, [Activity(1, 1, 2, 1, 2, 3)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dimacs")


def decoded(network, text, folder):
    (folder / "model").write_text(text)
    return read_model(network, folder / "model")


def printed(model):
    return f"s SATISFIABLE\nv {' '.join(map(str, model))} 0\n"


@given(networks())
def test_another_solver_finds_a_timetable_if_there_is_one(folder, network):
    size = write_cnf(network, folder / "n.cnf")
    clauses = CNF(from_file=str(folder / "n.cnf")).clauses
    assert len(clauses) == size.clauses
    with Minisat22() as solver:
        solver.append_formula(clauses)
        assert solver.solve() == (optimum(network) is not None)
        if solver.get_status():
            times = decoded(network, printed(solver.get_model()), folder)
            assert cost_by_definition(network, times) is not None


@settings(max_examples=60)
@given(networks())
def test_a_maxsat_solver_finds_the_optimum(folder, network):
    write_wcnf(network, folder / "n.wcnf")
    encoding, best = WeightedEncoding(network), optimum(network)
    with RC2(WCNF(from_file=str(folder / "n.wcnf"))) as solver:
        model = solver.compute()
        assert (model is None) == (best is None)
        if model:
            assert encoding.constant + encoding.unit * solver.cost == best
            assert cost_by_definition(network, decoded(network, printed(model), folder)) == best


@pytest.mark.parametrize(
    "text",
    [
        "c hello\ns SATISFIABLE\nv 1 2 3\nv -4 -5 6 0\n",
        "SAT\n1 2 3 -4 -5 6 0\n",
        "o 3\ns OPTIMUM FOUND\nv 1110011\n",
        "o 9\nv 1 2 3 -4 5 6\no 3\nv 1 2 3 -4 -5 6\n",
        "[1, 2, 3, -4, -5, 6]",
        "1 2 3 6",
    ],
)
def test_models_as_solvers_print_them(folder, text):
    assert decoded(PAIR, text, folder) == {1: 0, 2: 2}


def test_verdicts_without_a_model(folder):
    assert decoded(PAIR, "s UNSATISFIABLE\n", folder) is Status.INFEASIBLE
    assert decoded(PAIR, "s UNKNOWN\n", folder) is Status.UNKNOWN


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v 1 2 3 -4", "cut short"),
        ("v 1 -2 3 -4 -5 6", "another network"),
        ("v 1 2 -2 3 -4 -5 6", "both true and false"),
        ("p cnf 6 9", "row 1: this is no solver's model"),
        ("s SATISFIABLE", "no model"),
    ],
)
def test_bad_models(folder, text, cause):
    with pytest.raises(InputError, match=cause):
        decoded(PAIR, text, folder)


def test_a_formula_past_the_limit_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="the limit is"):
        write_wcnf(Network(36_000, [Activity(1, 1, 2, 0, 35_999, 1)]), tmp_path / "n.wcnf")
    assert not list(tmp_path.iterdir())
