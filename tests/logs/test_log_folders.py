"""How logs become problems, algorithms and seeds."""

import gzip

import pytest
from click.testing import CliRunner

from rhotau.harness.cli import main
from rhotau.results import ResultsError, read_results
from rhotau.results.formats import registry


def gurobi(
    problem="p1", time=2.0, *, version="12.0.0", end="Optimal solution found", value=10, rows=5, **settings
):
    best = "-, best bound -" if "infeasible" in end else f"{value}, best bound {value}"
    return (
        "".join(f"Set parameter {name} to value {own}\n" for name, own in settings.items())
        + f"Gurobi Optimizer version {version} build v0 (linux64)\n"
        + f"Read MPS format model from file data/{problem}.mps.gz\n" * bool(problem)
        + f"Optimize a model with {rows} rows, 9 columns and 20 nonzeros\n"
        + "Coefficient statistics:\nPresolve time: 0.00s\n"
        + "Variable types: 0 continuous, 9 integer (9 binary)\n"
        + f"H    0     0                      {2 * value}.0000000    1.00000  95.0%     -    1s\n"
        * (best[0] != "-")
        + f"Explored 7 nodes (30 simplex iterations) in {time:.2f} seconds\n{end}\nBest objective {best}, gap 0%\n"
    )


FIXED = """Gurobi Optimizer version 12.0.0 build v0 (linux64)
Optimize a model with 5 rows, 9 columns and 20 nonzeros
Coefficient statistics:
Presolve time: 0.00s
Solved in 0 iterations and 0.01 seconds
Optimal objective  1.0e+01
"""


def costs(results):
    return results.costs.to_dict()


@pytest.mark.parametrize(
    ("files", "names", "by"),
    [
        ({"a.log": {"version": "11.0.0"}, "b.log": {}}, ["Gurobi 11.0.0", "Gurobi 12.0.0"], "version"),
        (
            {"a.log": {"Cuts": 0, "Threads": 1}, "b.log": {"Threads": 1}},
            ["Gurobi Cuts=0", "Gurobi"],
            "settings",
        ),
        ({"new/p1.log": {}, "old/p1.log": {}}, ["new", "old"], "folder"),
        ({"new-p1.log": {}, "old-p1.log": {}}, ["Gurobi (new)", "Gurobi (old)"], "file name"),
    ],
)
def test_algorithms_are_told_apart_and_the_reading_says_how(folder, files, names, by):
    results = read_results(folder({name: gurobi(**own) for name, own in files.items()}))
    assert list(results.costs) == names
    assert f"told apart by {by}." in results.readings[0]
    assert "own claims" in results.readings[1]


def test_what_varies_only_between_problems_makes_no_algorithms(folder):
    files = {
        f"{side}/set{k}/x.log": gurobi(f"p{k}", k, Cutoff=k, LogFile=side) for side in "ab" for k in (1, 2)
    }
    each = {"p1": 1, "p2": 2}
    assert costs(read_results(path := folder(files))) == {"Gurobi (a)": each, "Gurobi (b)": each}
    assert costs(read_results(path, merge=True)) == {"Gurobi": each}


def test_a_setting_hides_no_column(folder):
    cells = read_results(folder({f"{k}.log": gurobi(time_limit=k, nodes=k) for k in (1, 2)})).cells
    assert cells[["nodes", "setting nodes"]].to_numpy().tolist() == [[7, 1], [7, 2]]


def test_secrets_among_the_settings_reach_no_report(folder):
    results = read_results(folder({f"{k}.log": gurobi(WLSSecret=f"hush{k}", Seed=k) for k in (1, 2)}))
    assert "hush" not in results.cells.to_csv() + results.run_cells.to_csv() + str(results.notes)


def test_seeds_gaps_and_primal_integrals_are_those_of_a_run(folder):
    results = read_results(folder({f"{k}.log": gurobi(time=3 + k, Seed=k, TimeLimit=60) for k in range(3)}))
    # The gap is 1 for a second, then 1/2 until the optimum is found at the end.
    assert results.run_cells[["seed", "primal_integral", "gap"]].to_numpy().tolist() == [
        [0, 2, 0],
        [1, 2.5, 0],
        [2, 3, 0],
    ]
    assert results.histories[["work", "value"]][:2].to_numpy().tolist() == [[1, 20], [3, 10]]
    assert (costs(results), results.limit, results.holds) == ({"Gurobi": {"p1": 4}}, 60, {"incumbents"})


@pytest.mark.parametrize("text", [gurobi() + FIXED, FIXED + gurobi("")])
def test_an_lp_beside_an_integer_program_is_not_its_result(folder, text):
    results = read_results(folder({"p1.log": text}))
    assert costs(results) == {"Gurobi": {"p1": 2}}
    assert "Left out 1 further solve" in results.notes[0]


def test_the_passes_for_several_objectives_are_one_solve(folder):
    head = gurobi().partition("H  ")[0] + "Multi-objectives: starting optimization with 2 objectives...\n"
    passes = 2 * gurobi("").partition("\n")[2]
    ends = {"whole": "Multi-objectives: solved in 4.50 seconds, solution count 6\n", "cut": ""}
    cells = read_results(folder({f"{name}/p.log": head + passes + end for name, end in ends.items()})).cells
    assert cells[["status", "cost"]].to_numpy().tolist() == [["cut_short", float("inf")], ["solved", 4.5]]


def test_several_solves_in_a_file_are_problems_or_seeds(folder):
    text = gurobi("p1", 1) + gurobi("", 3, Seed=1) + gurobi("p2", 5) + gurobi("", 7, rows=6)
    assert costs(read_results(folder({"all.log": text}))) == {"Gurobi": {"p1": 2, "p2": 5, "p2#2": 7}}


@pytest.mark.parametrize("kept", [1, 3, 8])
def test_a_log_that_is_cut_short_is_a_failure_of_its_algorithm(folder, kept):
    cut = "".join(gurobi("p2", Cuts=0, Threads=1).splitlines(keepends=True)[:kept]) + "\0" * 9
    results = read_results(folder({"p1.log": gurobi(Cuts=0, Threads=1), "p2.log": cut}))
    assert results.failures().to_dict() == {"cut_short": {"Gurobi": 1}}
    assert any("p2.log" in note for note in results.notes)


def test_infeasible_is_wrong_beside_a_point_even_of_an_unfinished_solve(folder):
    path = folder({"a/1.log": gurobi(end="Model is infeasible"), "b/1.log": gurobi(end="Time limit reached")})
    assert read_results(path, algorithms="a").run_cells["status"].tolist() == ["wrong"]
    solu = folder({"known.solu": "=inf= p1\n"}) / "known.solu"
    assert read_results(path, optima=solu).run_cells["status"].tolist() == ["infeasible", "time_limit"]


def test_two_optima_conflict_until_known_optima_settle_it(folder):
    path = folder({"a/1.log": gurobi(value=10), "b/1.log": gurobi(value=12), "known.solu": "=opt= p1 10\n"})
    assert any("b ends at 12 but a reached 10" in note for note in read_results(path).notes)
    assert read_results(path, path / "known.solu").run_cells["status"].tolist() == ["solved", "wrong"]


def test_one_name_for_two_models_is_refused_with_the_flag(folder):
    path = folder({"p1.log": gurobi("model"), "p2.log": gurobi("model", rows=6)})
    with pytest.raises(ResultsError, match="--problem-column file"):
        read_results(path)
    assert list(read_results(path, problem_column="file").costs.index) == ["p1", "p2"]


def test_a_temporary_name_gives_way_to_the_path(folder):
    files = {
        f"{side}/p{k}/log.txt": gurobi(f"tmp{side}x{k}yzq.pyomo", k, rows=k) for side in "ab" for k in (1, 2)
    }
    assert read_results(folder(files)).costs.to_dict("list") == {"Gurobi (a)": [1, 2], "Gurobi (b)": [1, 2]}


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: "".join(f"2026-01-02T03:04:05.678Z {line}\n" for line in text.splitlines()),
        lambda text: "job 17 starts\n" + text + "x1 1\n" * 60_000,
    ],
)
def test_a_log_reads_alike_however_it_was_saved(folder, saved):
    assert costs(read_results(folder({"x": saved(gurobi())}))) == {"Gurobi": {"p1": 2}}


def test_other_files_beside_logs_are_named_and_passed_over(folder):
    path = folder({"p1.log": gurobi(), "p2.log": "", "summary.csv": "instance,time\np1,9\n"})
    for sources in (path, sorted(path.glob("*.log"))):
        results = read_results(sources)
        assert costs(results) == {"Gurobi": {"p1": 2}}
        assert "p2.log" in results.notes[0]


def test_a_folder_of_tables_with_their_logs_is_still_read_as_tables(folder):
    results = read_results(folder({"results.csv": "problem,ant,bee\np1,1,2\n", "logs/p1.log": gurobi()}))
    assert list(results.costs) == ["ant", "bee"]
    assert "not 1 log" in results.notes[0]


def test_a_plugin_adds_a_format(folder, monkeypatch):
    registry.recognised("solves", "")
    monkeypatch.setattr(registry, "_FORMATS", dict(registry._FORMATS))
    plugin = (
        "from rhotau.results.formats.registry import Solve, results_format\n"
        "@results_format('Ant', 'Ant solver')\n"
        "def ant(text):\n    yield Solve('solved', time=float(text.split()[-1]))\n"
    )
    path = folder({"logs/p1.txt": "Ant solver\ndone in 0.5\n", "logs/g.log": gurobi(), "ant.py": plugin})
    arguments = ["profile", str(path / "logs"), "--plugin", str(path / "ant.py"), "--json"]
    assert CliRunner().invoke(main, arguments).exit_code == 0
    assert costs(read_results(path / "logs")) == {"Ant": {"p1": 0.5}, "Gurobi": {"p1": 2}}
    with pytest.raises(ResultsError, match=r"p2\.txt: the reader of the format Ant failed"):
        read_results(folder({"logs/p2.txt": "Ant solver\ncrashed\n"}) / "logs")


def test_unequal_numbers_of_unnamed_problems_get_a_warning(folder):
    solves = [gurobi("", rows=rows) for rows in (5, 6, 7)]
    for kept, warned in ((solves, False), (solves[:2], True)):
        results = read_results(folder({"a/all.log": "".join(solves), "b/all.log": "".join(kept)}))
        assert results.costs.shape == (3, 2)
        assert any("paired by position" in note for note in results.notes) == warned


def test_the_search_that_pulp_has_cplex_repeat_is_no_problem(folder):
    search = "CPXPARAM_TimeLimit 60\nMIP - Integer infeasible.\nSolution time = {} sec.  Iterations = 9  Nodes = 0\n"
    search += "CPLEX Error  1217: No solution exists.\n"
    script = (
        f"Log started (V12.8.0.0)\n{search.format(31)}No changes made.\n{search.format(0)}No file written.\n"
    )
    assert costs(read_results(folder({"p.log": script}))) == {"CPLEX": {"p": 31}}
    assert costs(read_results(folder({"p.log": script * 2}))) == {"CPLEX": {"p": 31, "p#2": 31}}


def test_a_wide_gap_that_cplexs_library_was_allowed_is_noted(folder):
    log = "CPXPARAM_MIP_Tolerances_MIPGap 0.2\nReduced MIP has 5 rows\nFound incumbent of value 7 after 0.1 sec.\n"
    results = read_results(folder({"p.log": log + "Total (root+branch&cut) = 0.50 sec.\n"}))
    assert any("up to 20.00%" in note for note in results.notes)


def test_highs_solves_a_relaxation_as_an_lp(folder):
    log = "MIP p has 5 rows; 9 cols\nSolving LP relaxation since solve_relaxation is true\n"
    log += "Model status        : Optimal\nObjective value     :  3.5\nHiGHS run time      :   0.25\n"
    assert costs(read_results(folder({"p.log": log}))) == {"HiGHS": {"p": 0.25}}


def test_cbc_without_a_result_ends_as_its_last_search_does(folder):
    def search(end, figures):
        return f"{end} - best objective {figures}, took 30 iterations and 4 nodes (1.00 seconds)\n"

    restart = search("Cbc0001I Search completed", "1e+50")
    ends = [
        restart + search("Cbc0001I Search completed", "5"),
        restart,
        restart
        + "Cbc0020I Exiting on maximum time\n"
        + search("Cbc0005I Partial search", "6 (best possible 4)"),
        "Cbc0011I Exiting as integer gap of 2 less than 1e-10 or 30%\n"
        + search("Cbc0001I Search completed", "8"),
    ]
    start = "Starting solution of the Linear programming relaxation problem using Primal Simplex\n"
    total = "Total time (CPU seconds):       1.40   (Wallclock seconds):       1.50\n"
    log = "Welcome to the CBC MILP Solver\n" + "".join(start + end + total for end in ends) + start + ends[0]
    cells = read_results(folder({"p.log": log})).run_cells
    assert cells["status"].tolist() == ["solved", "infeasible", "time_limit", "solved", "cut_short"]
    assert cells[["time", "objective", "bound"]].dropna().to_numpy().tolist() == [
        [1.5, 5, 5],
        [1.5, 6, 4],
        [1.5, 8, 6],
    ]


def test_an_unstated_version_is_no_difference(folder):
    log = "LP p has 5 rows; 9 cols\nModel status        : Optimal\nHiGHS run time      :   0.25\n"
    results = read_results(folder({"on/p.log": f"Running HiGHS 1.9.0\n{log}", "off/p.log": log}))
    assert "told apart by folder." in results.readings[0]
