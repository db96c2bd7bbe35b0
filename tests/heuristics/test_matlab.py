"""MATLAB functions as algorithms. What needs an interpreter is skipped without Octave."""

import math
import textwrap
from pathlib import Path

import numpy as np
import psutil
import pytest

from ceedopt.benchmarks import read_experiment
from ceedopt.benchmarks.lab.benchmark import benchmark
from ceedopt.errors import InputError
from ceedopt.heuristics import resolve_algorithm, run_algorithm
from ceedopt.heuristics.plugins.matlab.shape import find_shape
from ceedopt.heuristics.plugins.matlab.source import read_source
from ceedopt.heuristics.plugins.program import ProgramError
from support.programs import needs

octave = needs("octave-cli")
EXAMPLES = Path(__file__).parents[2] / "examples"
USUAL = "[score, position, curve] = {}(N, MaxIter, lb, ub, dim, fobj)"


@pytest.fixture
def function(tmp_path):
    def write(body, signature=USUAL, name="search"):
        path = tmp_path / f"{name}.m"
        path.write_text(f"function {signature.format(name)}\n{textwrap.dedent(body).strip()}\nend\n")
        return str(path)

    return write


def run(spec, case="sinha13", budget=300, seed=0, **parameters):
    return run_algorithm(case, resolve_algorithm(spec, parameters), budget=budget, seed=seed)


@octave
@pytest.mark.parametrize("case", ["sinha40", "ded5", "salim6"])
def test_a_function_and_its_python_twin_get_the_same_values(function, tmp_path, case):
    function(
        "global state\nstate = mod(16807 * state, 2147483647); u = state / 2147483647;", "u = {}()", "draw"
    )
    spec = function(f"""
        global state
        state = 1;
        position = zeros(1, dim); score = Inf;
        log = fopen('{tmp_path / "values"}', 'a');
        closer = onCleanup(@() fclose(log));
        for t = 1:MaxIter
            for i = 1:N
                x = position;
                j = 1 + floor(draw() * dim);
                x(j) = lb(1) + 1.2 * draw() * (ub(1) - lb(1));
                value = fobj(x);
                fprintf(log, '%.17g\\n', value);
                fprintf('iteration %d: %g\\n', t, value);
                if value < score, score = value; position = x; end
            end
        end
    """)
    seen = []

    def twin(problem):
        state = 1

        def draw():
            nonlocal state
            state = 16807 * state % 2147483647
            return state / 2147483647

        position, score = np.zeros(problem.dimension), math.inf
        while True:
            x = position.copy()
            gene = math.floor(draw() * problem.dimension)
            x[gene] = 1.2 * draw()
            seen.append(value := problem.evaluate(x))
            if value < score:
                score, position = value, x

    ours, theirs = run_algorithm(case, twin, budget=240, seed=0), run(spec, case, budget=240, population=3)
    assert np.loadtxt(tmp_path / "values")[-240:].tolist() == seen
    assert (theirs.value, theirs.evaluations) == (ours.value, 240)
    assert np.array_equal(theirs.trace[:, ::2], ours.trace[:, ::2])


@octave
def test_the_iterations_follow_the_budget_whatever_an_iteration_costs(function):
    spec = function("""
        for i = 1:N, fobj(rand(1, dim)); end
        for t = 1:MaxIter
            for i = 1:2 * N + 1, fobj(rand(1, dim)); end
        end
    """)
    assert run(spec, budget=4 + 9 * 50, population=4).evaluations == 454
    assert run(spec, budget=1000, population=4, iterations=2).evaluations == 22
    body = "for t = 1:MaxIter, fobj(rand(3 * N, dim)); end\nif MaxIter > 20, error('%d rounds', MaxIter); end"
    counted = function(body, name="counted")
    with pytest.raises(ProgramError, match="line 3: 50 rounds"):
        run(counted, budget=1500, population=10)


@octave
def test_structs_with_own_parameters_plots_and_toolbox_calls_run_unchanged(function):
    spec = function(
        """
        clc; close all; fclose('all');
        step = params.step * (problem.VarMax - problem.VarMin);
        best = unifrnd(problem.VarMin, problem.VarMax, [1 problem.nVar]);
        least = problem.CostFunction(best);
        for it = 1:params.MaxIt
            for i = 1:params.nPop
                x = best + step * randn(1, problem.nVar);  % needs scalar bounds
                cost = problem.CostFunction(x');
                if cost < least, least = cost; best = x; end
            end
            if params.ShowIterInfo, disp(it); end
            figure(1); semilogy(least); hold on; xlabel(params.title); drawnow; pause(5);
        end
        assert(strcmp(params.title, 'it''s é') && isequal(params.table, [1 2; 3 4]));
        out.BestCost = least;
        """,
        "out = {}(problem, params)",
    )
    with pytest.raises(InputError, match=r"needs a value for step, title, table; .* search.step=VALUE"):
        resolve_algorithm(spec)
    own = {"step": 0.1, "title": "it's é", "table": [[1, 2], [3, 4]]}
    with pytest.raises(InputError, match="no parameter 'stepp'"):
        resolve_algorithm(spec, {**own, "stepp": 1})
    assert resolve_algorithm(spec, {**own, "nPop": 5}).parameters["population"] == 5
    first, other, again = (run(spec, budget=101, seed=seed, nPop=5, **own) for seed in (1, 2, 1))
    assert first.value == again.value != other.value
    assert first.evaluations == 101


@octave
@pytest.mark.parametrize(
    "line", ["x = lb + (ub - lb) * rand(1, dim);", "x = rand(1, dim); x(dim) = ub(dim);"]
)
def test_bounds_are_scalars_or_vectors_as_the_code_needs(function, line):
    assert run(function(f"for t = 1:MaxIter * N\n{line}\nfobj(x);\nend"), population=3).evaluations == 300


@octave
@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("x = 1;\nhelper(x);", r"helper\.m, line 3: .*'nothing' undefined"),
        ("x = 1;\ny = (x;", r"line 3 of file search\.m"),
        ("fobj(rand(2, 5));", r"search\.m, line 2: .* size \[2 5\]; it takes a point of 13 numbers"),
        ("exit(3);", "exited with status 3"),
    ],
)
def test_an_error_names_the_file_and_line(function, body, words):
    function("\nx = 2;\ny = nothing + x;", "{}(x)", "helper")
    with pytest.raises(ProgramError, match=words):
        run(function(body))


@octave
def test_no_run_sees_the_state_of_another_and_none_outlasts_its_budget(function):
    spec = function(
        """
        persistent mine
        global shared
        assert(isempty(mine) && isempty(shared));
        mine = 1; shared = 1;
        while true
            try, problem.evaluate([rand(7, problem.dimension); sqrt(-ones(1, problem.dimension))]); catch, end
        end
        """,
        "{}(problem)",
    )
    assert [run(spec, budget=20, seed=seed).evaluations for seed in range(2)] == [20, 20]
    polite = Path(spec).read_text().replace("while true", "for t = 1:3")
    Path(spec).write_text(polite)
    assert run(spec, "salim6", budget=24 * 9).evaluations == 24 * 9


@octave
@pytest.mark.slow
def test_an_experiment_hashes_resumes_times_out_and_leaves_nothing_behind(function, tmp_path, monkeypatch):
    monkeypatch.setattr("ceedopt.benchmarks.reports.report.write_outputs", lambda *_: None)
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    function("x = rand(1, dim);", "x = {}(dim)", "start")
    function("for t = 1:MaxIter, fobj(start(dim)); end")
    function("while true, end", "{}(problem)", "stuck")
    (tmp_path / "study.toml").write_text('cases = ["walters3"]\nalgorithms = ["search.m"]\nbudget = 50')
    arguments = read_experiment(tmp_path / "study.toml") | {"out": tmp_path / "out", "jobs": 1}
    before = set(psutil.Process().children(recursive=True))
    first, more = benchmark(**arguments, runs=1), benchmark(**arguments, runs=3)
    assert more.runs["value"][0] == first.runs["value"][0] and more.runs["value"].nunique() == 3
    assert "octave" in more.settings["versions"]

    function("x = rand(1, dim) / 2;", "x = {}(dim)", "start")
    with pytest.raises(InputError, match="the code of search has changed"):
        benchmark(**arguments, runs=3)
    hung = benchmark("walters3", str(tmp_path / "stuck.m"), runs=1, timeout=1)
    assert "hung" in hung.runs["error"][0]
    assert set(psutil.Process().children(recursive=True)) <= before
    assert not list(scratch.iterdir())


@octave
@pytest.mark.parametrize("example", ["jaya.m", "evolution_strategy.m"])
def test_the_examples_beat_random_search(example):
    assert run(str(EXAMPLES / example), "gaing15", 1500).value < run("random", "gaing15", 1500).value


@pytest.mark.parametrize(
    ("signature", "roles"),
    [
        (
            "[a,b,c]={}(SearchAgents_no,Max_iter,lb,ub,dim,fobj)",
            "population iterations lower upper dimension objective",
        ),
        (
            "{}(pop, M, c, ...  % rest\n e, dim, fobj)",
            "population iterations lower upper dimension objective",
        ),
        ("[f, x] = {}(pop, M, c, d, dim, fobj)", "population iterations lower upper dimension objective"),
        (
            "x = {}(fobj, dim, Lb, Ub, N, MaxFEs, alpha)",
            "objective dimension lower upper population budget None",
        ),
        ("{}(Max_iter, lb, ub, dim, fobj)", "iterations lower upper dimension objective"),
    ],
)
def test_arguments_are_known_by_name_or_place(function, signature, roles):
    assert (
        " ".join(map(str, find_shape(read_source(Path(function("", signature)))).arguments.values())) == roles
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_comments_code_pages_and_line_ends_do_not_hide_the_signature(tmp_path, encoding):
    text = "% 灰狼\r\n%{\r\nfunction G(b)\r\n%}\r\nfunction F(problem)\r\na'; %'helper\r\n"
    (tmp_path / "F.m").write_bytes(text.encode(encoding))
    (tmp_path / "helper.m").write_text("function helper()")
    source = read_source(tmp_path / "F.m")
    assert (source.arguments, len(source.files)) == (("problem",), 1)


def test_what_cannot_run_is_refused_with_the_way_out(function, tmp_path, monkeypatch):
    (tmp_path / "main.m").write_text("clc; clear\nx = 1;\n")
    for spec, words in (
        (tmp_path / "main.m", r"is a script.*export CASE problem\.m"),
        (tmp_path / "absent.m", "cannot read"),
        (function("", "x = {}(demand, limits, costs)", "fixed"), "none of the arguments .* is the objective"),
        (function("", name="my-search"), "rename it"),
    ):
        with pytest.raises(InputError, match=words):
            resolve_algorithm(str(spec))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="needs Octave or MATLAB"):
        resolve_algorithm(function(""))


@octave
@pytest.mark.parametrize(("case", "objective"), [("ded5", "cost"), ("basu10", "front")])
def test_a_function_measures_repairs_and_reads_as_a_plug_in_does(function, tmp_path, case, objective):
    spec = function(
        f"""
        x = problem.lower + mod((1:2)' * (1:problem.dimension) * 0.37, 1);
        found = problem.measure(x);
        [mended, values] = problem.repair(x);
        [column, ~, progress] = problem.repair(x(1, :)');
        p = problem.data();
        assert(column, mended(1, :)');
        heard = [found.value, found.objective, found.miss, found.violations.limits, found.surplus_mw, ...
            mended, values, [1; 1] * [progress, p.slack, p.periods(end), p.upper_mw(1), p.cost_lin(2)]];
        save('-ascii', '-double', '{tmp_path / "heard"}', 'heard');
        """,
        "{}(problem)",
    )
    expected = []

    def twin(problem):
        x = np.outer([1, 2], np.arange(1, problem.dimension + 1)) * 0.37 % 1
        found, repaired = problem.measure(x), problem.repair(x)
        facts = [0.5, problem.slack + 1, len(problem.periods), problem.upper_mw[0]]
        facts.append(problem.case.units[1].curves[0].cost_lin)
        parts = found.value, found.objective, found.miss, found.violations["limits"], found.surplus_mw
        expected.append(np.column_stack([*parts, *repaired, [facts] * 2]))

    ours, _ = (
        run_algorithm(case, each, objective, budget=10, seed=0, handling="slack") for each in (spec, twin)
    )
    assert np.loadtxt(tmp_path / "heard") == pytest.approx(expected[0], rel=1e-12, abs=1e-9)
    assert ours.evaluations == 5 and "read the case" in ours.note
