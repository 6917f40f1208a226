"""Solve a small model with a solver's own interface, so that its log goes to standard output.

`python live_solvers.py SOLVER FOLDER MODEL...` writes FOLDER/MODEL.log for each, and FOLDER/answers.json with the
status, objective and nodes that the interface gave. A model named `stopped` has a limit of one node.
"""

import ctypes
import json
import os
import sys
from pathlib import Path

import numpy as np


def knapsack(name):
    """Profits, weights and capacities. `infeasible` asks for more than the weights can give."""
    random = np.random.default_rng(sum(name.encode()))
    weights = random.integers(10, 99, (5, 30))
    return weights.sum(axis=0) // 5 + random.integers(0, 30, 30), weights, weights.sum(axis=1) // 3


def write_model(name):
    profits, weights, capacities = knapsack(name)
    terms = lambda row: " + ".join(f"{value} x{k}" for k, value in enumerate(row))  # noqa: E731
    lines = ["Maximize", f" obj: {terms(profits)}", "Subject To"]
    lines += [f" c{k}: {terms(row)} <= {capacities[k]}" for k, row in enumerate(weights)]
    lines += [f" much: {terms(weights[0])} >= {capacities[0] + 1}"] * ("infeasible" in name)
    lines += ["Bounds", *(f" 0 <= x{k} <= 1" for k in range(30))]
    lines += [] if "relaxed" in name else ["Generals", " ".join(f"x{k}" for k in range(30))]
    Path(f"{name}.lp").write_text("\n".join([*lines, "End", ""]))
    return f"{name}.lp"


def highs(name):
    import highspy

    solver = highspy.Highs()
    solver.readModel(write_model(name))
    if name == "stopped":
        solver.setOptionValue("mip_max_nodes", 1)
    solver.run()
    info = solver.getInfo()
    status = {"kOptimal": "solved", "kInfeasible": "infeasible"}.get(solver.getModelStatus().name)
    return status, info.objective_function_value, info.mip_node_count


def gurobi(name):
    import gurobipy

    with gurobipy.Env() as environment, gurobipy.read(write_model(name), environment) as model:
        model.Params.Threads = 1
        if name == "stopped":
            model.Params.NodeLimit = 1
        model.optimize()
        answer = (
            {2: "solved", 3: "infeasible"}.get(model.Status),
            model.SolCount and model.ObjVal,
            model.NodeCount,
        )
        if model.IsMIP and model.SolCount:
            model.fixed().optimize()
    return answer


def cplex(name):
    import cplex

    model = cplex.Cplex(write_model(name))
    model.parameters.threads.set(1)
    if name == "stopped":
        model.parameters.mip.limits.nodes.set(1)
    model.solve()
    found = model.solution
    status = {1: "solved", 101: "solved", 102: "solved", 3: "infeasible", 103: "infeasible"}.get(
        found.get_status()
    )
    nodes = 0 if "relaxed" in name else found.progress.get_num_nodes_processed()
    return status, found.is_primal_feasible() and found.get_objective_value(), nodes


def xpress(name):
    import xpress

    model = xpress.problem()
    model.readProb(write_model(name))
    model.controls.threads = 1
    if name == "stopped":
        model.controls.maxnode = 1
    status = {"OPTIMAL": "solved", "INFEASIBLE": "infeasible"}.get(model.optimize()[1].name)
    return status, model.attributes.objval, model.attributes.nodes


def copt(name):
    import coptpy

    model = coptpy.Envr().createModel()
    model.read(write_model(name))
    model.setParam("Threads", 1)
    if name == "stopped":
        model.setParam("NodeLimit", 1)
    model.solve()
    status = {1: "solved", 2: "infeasible"}.get(model.status)
    return status, status != "infeasible" and model.objval, model.getAttr("NodeCnt")


def scip(name):
    import pyscipopt

    model = pyscipopt.Model()
    model.readProblem(write_model(name))
    if name == "stopped":
        model.setParam("limits/nodes", 1)
    model.optimize()
    status = {"optimal": "solved", "infeasible": "infeasible"}.get(model.getStatus())
    return status, model.getPrimalbound(), model.getNTotalNodes()


def cbc(name):
    import subprocess

    limit = ["maxNodes", "1"] * (name == "stopped")
    subprocess.run(["cbc", write_model(name), *limit, "solve", "solution", "cbc.txt"], check=True)
    words = Path("cbc.txt").read_text().split("\n")[0].split()
    return {"Optimal": "solved", "Infeasible": "infeasible"}.get(words[0]), float(words[-1]), None


def cpsat(name):
    from ortools.sat.python import cp_model

    profits, weights, capacities = knapsack(name)
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_bool_var(f"x{k}") for k in range(30)]
    for row, capacity in zip(weights, capacities, strict=True):
        model.add(sum(row * x) <= capacity)
    if "infeasible" in name:
        model.add(sum(weights[0] * x) > capacities[0])
    model.maximize(sum(profits * x))
    solver.parameters.log_search_progress, solver.parameters.num_workers = True, 1
    solver.parameters.stop_after_first_solution = name == "stopped"
    status = {"OPTIMAL": "solved", "INFEASIBLE": "infeasible"}.get(solver.status_name(solver.solve(model)))
    return status, solver.objective_value, solver.num_branches


def ipopt(name):
    import casadi

    profits, weights, capacities = knapsack(name)
    x = casadi.SX.sym("x", 30)
    model = {"x": x, "f": -casadi.dot(profits, x), "g": casadi.mtimes(casadi.DM(weights), x)}
    solver = casadi.nlpsol("knapsack", "ipopt", model, {"ipopt.max_iter": 2 if name == "stopped" else 99})
    found = solver(lbx=0, ubx=1, ubg=capacities)
    return {"Solve_Succeeded": "solved"}.get(solver.stats()["return_status"]), float(found["f"]), None


if __name__ == "__main__":
    solver, folder, *names = sys.argv[1:]
    os.chdir(folder)
    answers = {}
    for name in names:
        with open(f"{name}.log", "w") as log:
            os.dup2(log.fileno(), 1)
            answers[name] = globals()[solver](name)
            sys.stdout.flush()
            ctypes.CDLL(None).fflush(None)
    Path("answers.json").write_text(json.dumps(answers))
