"""Every column and row gets a role, and a table with two plausible readings is refused."""

import json
import re
import shlex
from math import inf
from pathlib import Path

import pytest
from click.testing import CliRunner

from rhotau.harness.cli.profile import command
from rhotau.results import ResultsError, performance_profile, read_results
from rhotau.results.tables.statuses import status_kind

TABLES = Path(__file__).with_name("tables")
TIMES = {"ant": [4.1, 5.5, 9], "bee": [8, 6, 7.25]}


def profile(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize(
    ("file", "costs"),
    [
        ("stop-reason.csv", {"ant": [4, 5, 6], "bee": [1, inf, inf]}),
        ("prefixed.csv", {"ant": [4, 5, 6], "bee": [1, inf, inf]}),
        ("size-columns.txt", TIMES),
        ("objective-column.csv", TIMES),
        ("blank-cell.txt", {"ant": [4.1, -1, 9], "bee": [8, 6, 7.25], "cat": [9, 7, 8]}),
        ("solved-footer.csv", {"ant": [4.1, 5.5, 9], "bee": [8, inf, 7.25]}),
        ("unit-column.csv", {"ant": [9e-4, 8e-4], "bee": [2e-3, 3e-3]}),
        ("wrapped.json", TIMES),
        ("two-headers.csv", TIMES),
        ("scores-above.txt", TIMES),
        ("folders", TIMES),
    ],
)
def test_tables_from_other_projects(file, costs):
    assert read_results(TABLES / file).costs.fillna(-1).to_dict("list") == costs


def test_a_recorded_time_out_is_charged_its_time():
    ranked = performance_profile(TABLES / "stated-timeouts.csv")
    assert (ranked.penalty, ranked.algorithms) == (3600, ["bee", "ant"])


def test_a_crashed_solve_has_no_accuracy(tmp_path):
    profile(
        TABLES / "error-failure.csv",
        "--kind",
        "accuracy",
        "--error",
        "error",
        "--out",
        tmp_path / "steps.csv",
    )
    steps = [
        line.split(",") for line in (tmp_path / "steps.csv").read_text().split() if line.startswith("bee")
    ]
    assert [(float(x), float(y)) for _, x, y in steps] == [(1e-6, 0), (1e-3, 0.5)]


def test_points_in_a_german_file_need_the_decimal_mark():
    with pytest.raises(ResultsError, match="--decimal , if it is 4800"):
        read_results(TABLES / "grouped-points.csv")
    assert read_results(TABLES / "grouped-points.csv", decimal=",").costs["ant"].tolist() == [
        4800,
        12000,
        640,
    ]
    assert read_results(TABLES / "grouped-points.csv", decimal=".").costs["ant"].tolist() == [4.8, 12, 640]


@pytest.mark.parametrize(
    "text",
    [
        "problem,a,a_unit,b,b_unit\np,1000,ms,2,s\nq,x,ms,3000000,us\n",
        "problem,time limit,lower_bound,a,b\np,60,0.5,1,2\nq,60,1.5,60,3\n",
        "problem  a  \x1b[1mb\x1b[0m\np  1  2\nq  t  3\n",
        "a,a,,b,b\ntime,iter,problem,time,iter\n1,5,p,2,6\nt,7,q,3,8\n",
        "Name,Real Time,CPU Time,Time Unit\na/8,1,9,s\na/64,inf,9,s\nb/8,2000,9,ms\nb/64,3,9,s\n",
        "May\ntool,,a,a,b,b\nrun set,,x,x,x,x\n,,status,cputime,status,cputime\n"
        "p,TRUE,true,1,true,2\nq,FALSE,true,1,false,3\n",
        "problem n a b\n iter time iter time\np 10 5 1 6 2\nq 20 7 t 8 3\n",
        '{"ok": [{"problem": "p", "solver": "a", "time": 1}, {"problem": "p", "solver": "b", "time": 2},'
        '{"problem": "q", "solver": "b", "time": 3}], "failures": [{"problem": "q", "solver": "a", "time": 1}]}',
        '{"problem": "p", "results": {"a": {"time": 1}, "b": {"time": 2}}}\n'
        '{"problem": "q", "results": {"a": {"time": "timeout"}, "b": {"time": 3}}}',
    ],
)
def test_rarer_layouts(read, text):
    assert read(text).costs.to_dict("list") == {"a": [1, inf], "b": [2, 3]}


def test_the_reading_is_printed():
    printed = profile(TABLES / "size-columns.txt").stderr
    assert (
        "a column for each algorithm (problem: name; algorithms: ant, bee; not ranked: nvar, ncon)" in printed
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ((TABLES / "numeric-setting.csv").read_text(), "differ in 'tolerance'"),
        ("problem,solver,k,time\np,a,5,1\np,a,9,2\np,b,5,3\np,b,9,4\n", "differ in 'k'"),
        ("problem,n,a,b\np,10,1,2\np,20,3,4\n", "differ in 'n'"),
        (
            "problem,solver,metric,value\np,a,iters,9\np,a,time,1\np,b,iters,3\np,b,time,2\n",
            "differ in 'metric'",
        ),
        ("problem,solver,fin,time\np,a,bien,1\np,b,mal,2\nq,a,bien,1\nq,b,bien,2\n", "may be a status"),
        ("problem,solver,status,time\np,a,optimal,1\np,b,kkt_point,2\n", "'kkt_point'"),
        ("problem,solver,status,valid,time\np,a,ok,yes,2\np,b,ok,no,1\n", "may mark a failure"),
        ("problem,k,a,b\np,1,1.5,2.5\nq,7,2.5,1.5\nr,3,3.5,4.5\n", "whole numbers"),
        ("problem,a,b,c\np,1.5,2.5,1.5\nq,3.5,1.5,1.5\nr,4.5,2.5,2.5\n", "least of the others"),
        ("problem,Ziel,a,b\np,1532.1,1.5,2.5\nq,2.5e7,3.1,1.2\nr,0.001,2.2,1.1\n", "100 times"),
        ("problem,a,b\np,1,2\nq,4,3\nr,5,9\ns,2,2\n---\nNote,7,1\n", "closing rule"),
    ],
)
def test_each_flag_that_a_refusal_offers_settles_it(tmp_path, text, cause):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(ResultsError, match=cause) as refusal:
        read_results(tmp_path / "table.csv")
    offers = re.findall(r"--[a-z-]+ \S+(?: --[a-z-]+ \S+)?", str(refusal.value))
    assert offers
    for offer in offers:
        assert profile(tmp_path / "table.csv", "--json", *shlex.split(offer)).exit_code == 0


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (
            "Solve_Succeeded|Optimal Solution Found.",
            "Solved_To_Acceptable_Level|Infeasible_Problem_Detected|Diverging_Iterates",
        ),
        (
            "TERMINATION_REASON_OPTIMAL",
            "TERMINATION_REASON_KKT_MATRIX_PASS_LIMIT|TERMINATION_REASON_PRIMAL_INFEASIBLE",
        ),
        (
            "solved|OSQP_SOLVED",
            "solved inaccurate|maximum iterations reached|run time limit reached|problem non convex",
        ),
        ("optimal solution found|gaplimit", "timelimit|memlimit|nodelimit|userinterrupt|inforunbd"),
        ("GRB.OPTIMAL", "SUBOPTIMAL|NUMERIC|INF_OR_UNBD|WORK_LIMIT|CUTOFF"),
        (
            "LOCALLY_SOLVED|MOI.OPTIMAL",
            "ALMOST_LOCALLY_SOLVED|LOCALLY_INFEASIBLE|OPTIMIZE_NOT_CALLED|OTHER_ERROR",
        ),
        (
            "Optimization terminated successfully.|CONVERGENCE: NORM_OF_PROJECTED_GRADIENT_<=_PGTOL",
            "Desired error not necessarily achieved due to precision loss.|ABNORMAL_TERMINATION_IN_LNSRCH",
        ),
        ("optimal", "optimal_inaccurate|solver_error|user_limit|not converged|unsuccessful"),
    ],
    ids=["Ipopt", "PDLP", "OSQP", "SCIP", "Gurobi", "JuMP", "SciPy", "cvxpy"],
)
def test_the_statuses_of_common_solvers(good, bad):
    assert {status_kind(word) for word in good.split("|")} == {"solved"}
    assert not {status_kind(word) for word in bad.split("|")} & {"solved", None}


def google(*rows):
    keys = ("name", "real_time", "time_unit", "run_type")
    records = [dict(zip(keys, (*row, "iteration"), strict=False), cpu_time=1) for row in rows]
    return json.dumps({"context": {}, "benchmarks": records})


def test_google_benchmark(read):
    repeated = [("BM_a/8", time, "us") for time in (700, 900, 950)] + [
        ("BM_a/8_stddev", 1, "us", "aggregate")
    ]
    text = google(*repeated, ("BM_a/64", 3, "ms"), ("BM_b/8/real_time", 2, "ms"), ("BM_b/64", 1, "s"))
    assert read(text).costs.to_dict() == {"BM_a": {"8": 9e-4, "64": 3e-3}, "BM_b": {"8": 2e-3, "64": 1}}
    builds = [google(("BM_a/8", time, "s"), ("BM_b/8", 5, "s")) for time in (1, 2)]
    assert read(*builds).costs.to_dict("list") == {"file0": [1, 5], "file1": [2, 5]}


def test_pytest_benchmark(read):
    tests = [
        {
            "name": f"test_x[{s}-{n}]",
            "group": None,
            "params": {"solver": s, "n": n},
            "stats": {"min": 1, "mean": 9, "median": t},
        }
        for s, n, t in (("a", 1, 2), ("a", 2, 3), ("b", 1, 4), ("b", 2, 5))
    ]
    text = json.dumps({"machine_info": {}, "benchmarks": tests})
    assert read(text).costs.to_dict() == {"a": {"1": 2, "2": 3}, "b": {"1": 4, "2": 5}}
    assert (read(text, cost="mean").costs == 9).all(axis=None)


def test_benchexec_verdicts_are_held_against_the_expected_ones(read):
    text = (
        "tool\t\tA\tA\tB\tB\nrun set\t\tx\tx\tx\tx\ntasks/\t\tstatus\tcputime (s)\tstatus\tcputime (s)\n"
        "p.yml\tfalse\tfalse(unreach-call)\t2\ttrue\t1\nq.yml\ttrue\tTIMEOUT (true)\t900\ttrue\t3\n"
    )
    results = read(text)
    assert (results.costs.to_dict("list"), results.limit) == ({"A": [2, inf], "B": [inf, 3]}, 900)


def test_a_claim_that_contradicts_a_known_optimum_is_wrong(read, tmp_path):
    solu = tmp_path / "known.solu"
    solu.write_text("=opt= p 100\n=inf= q\n=best= r 50\n")
    table = "problem,solver,time,obj\np.mps,a,1,101\np.mps,b,2,100.001\nq,a,1,0\nr,a,1,60\nr,b,2,49\n"
    assert read(table, optima=solu).costs.fillna(-1).to_dict("list") == {
        "a": [inf, inf, inf],
        "b": [2, -1, 2],
    }
    assert read(table, optima=solu, optimum_tolerance=0.02).costs.loc["p.mps", "a"] == 1
    fields = "InputFileName,SolverName,Direction,ModelStatus,SolverStatus,ObjectiveValue,SolverTime"
    head = f"* Trace Record Definition\n* {fields}\n*\n"
    trace = head + "p,A,0,19,1,NA,1\nq,A,0,19,1,NA,2\nr,A,1,1,1,60,3\np,B,0,2,1,120,4\nr,B,1,1,1,40,5\n"
    assert read(trace, optima=solu).costs.fillna(-1).to_dict("list") == {"A": [inf, 2, 3], "B": [4, -1, inf]}


def test_perprof_subset_and_optimal_values(read, tmp_path):
    (tmp_path / "few").write_text("p\nq\nr\n")
    head = "---\ncompare: optimalvalues\nsubset: few\n---\n"
    first = head + "p c 1 5.1 0 0\nq d 1 3 0 0\nr c 1 0 1e-2 0\ns c 1 0 0 0\n"
    second = head + "p c 2 5 0 0\nq c 2 3.001 0 0\nr c 2 7 0 0\n"
    assert read(first, second).costs.to_dict("list") == {"file0": [inf, 1, inf], "file1": [2, 2, 2]}


def test_no_option_is_ignored_in_silence(read):
    text = "problem,solver,settings,runtime,found,primal_residual,dual_residual,duality_gap\np,a,default,1,True,5,0,0\n"
    assert read(text).costs.iloc[0, 0] == inf
    assert (
        read(text, status_column="found").costs.iloc[0, 0]
        == read(text, success="inaccurate").costs.iloc[0, 0]
        == 1
    )
    notes = " ".join(read("problem,a\np,1\n", success="ok", sheet="x", merge=True, ignore="z").notes)
    assert all(f"{flag} has no effect" in notes for flag in ("--success", "--sheet", "--merge", "--ignore z"))
