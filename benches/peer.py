"""Runs one peer on an MPS file of least cost, with no gap, and prints the outcome as JSON.

Each peer gets a process of its own, since their libraries clash. Only its solve is timed.
"""

import json
import re
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial

# The seconds, whether the optimum is proved, the best objective, and the peer's version.
Outcome = tuple[float, bool, float | None, str]


def cbc(path: str, limit: float) -> Outcome:
    # CBC is a program, so its solve is timed between two lines of its log.
    options = ["-timeMode", "elapsed", "-sec", str(limit + 0.1), "-ratioGap", "0", "-allowableGap", "0"]
    command = ["stdbuf", "-oL", "cbc", path, *options, "-solve"]
    began, ended, log = 0.0, 0.0, ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout or []:
            began = time.perf_counter() if "read with 0 errors" in line else began
            ended = time.perf_counter() if line.startswith("Result -") else ended
            log += line
    if not began:
        sys.exit(log)
    objective = re.search(r"^Objective value: +(\S+)", log, re.MULTILINE)
    version = log.split("Version:")[1].split()[0]
    is_proved = "Result - Optimal solution found" in log
    return (ended or time.perf_counter()) - began, is_proved, float(objective[1]) if objective else None, version


def highs(path: str, limit: float) -> Outcome:
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": limit}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.readModel(path)
    began = time.perf_counter()
    solver.run()
    seconds = time.perf_counter() - began
    has_selection = solver.getInfo().primal_solution_status == 2
    is_proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return seconds, is_proved, solver.getObjectiveValue() if has_selection else None, solver.version()


def scip(path: str, limit: float) -> Outcome:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParams({"limits/time": limit, "limits/gap": 0.0, "lp/threads": 1})
    began = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - began
    version = f"{model.version()} (PySCIPOpt {pyscipopt.__version__})"
    return seconds, model.getStatus() == "optimal", model.getObjVal() if model.getNSols() else None, version


def cpsat(path: str, limit: float, search: str) -> Outcome:
    import ortools
    from ortools.linear_solver.python import model_builder

    model = model_builder.Model()
    model.import_from_mps_file(path)
    solver = model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(limit)
    solver.set_solver_specific_parameters(f"{search} absolute_gap_limit:0 relative_gap_limit:0")
    began = time.perf_counter()
    status = solver.solve(model)
    seconds = time.perf_counter() - began
    is_proved = status == model_builder.SolveStatus.OPTIMAL
    has_selection = is_proved or status == model_builder.SolveStatus.FEASIBLE
    return seconds, is_proved, solver.objective_value if has_selection else None, ortools.__version__


# Each has one thread.
PEERS: dict[str, Callable[[str, float], Outcome]] = {
    "cbc": cbc,
    "highs": highs,
    "scip": scip,
    "cpsat": partial(cpsat, search="num_workers:1 linearization_level:2"),
    "cpsat-default": partial(cpsat, search="num_workers:1"),
}
# CP-SAT needs about eight workers to run all of its methods.
PORTFOLIO = "cpsat-8"

if __name__ == "__main__":
    run = partial(cpsat, search="num_workers:8") if sys.argv[1] == PORTFOLIO else PEERS[sys.argv[1]]
    print(json.dumps(run(sys.argv[2], float(sys.argv[3]))))
