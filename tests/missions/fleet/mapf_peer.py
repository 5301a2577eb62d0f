"""Solves the problem on standard input with pymapf. It runs in pymapf's own environment."""

import json
import sys

import pymapf

if __name__ == "__main__":
    asked = json.load(sys.stdin)
    agents = [pymapf.Agent(str(n), *map(tuple, ends)) for n, ends in enumerate(asked["agents"])]
    problem = pymapf.MAPFProblem(pymapf.GridMap(asked["blocked"]), agents, allow_diagonals=True)
    optimal = pymapf.solve(problem, "cbs", heuristic="chebyshev", time_limit=20)
    solution = optimal or pymapf.solve(problem, "lns")
    assert solution.is_valid()
    json.dump({"solver": solution.algorithm, "paths": list(solution.paths.values())}, sys.stdout)
