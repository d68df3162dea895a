"""Measurements in, decisions out.

    job = Job(runs=(Run([4e-3 + 1e-3j]), Run([1e-3 + 5e-3j], weights={0: 0.010})))
    solve(job).corrections[0].total  # kg, at an angle against rotation

`plan` and `next_step` guide a job run by run. `solve_weights` and `place` work on plain numbers.
"""

from balancing.conventions import Conventions
from balancing.errors import NoAnswer
from balancing.instruction import Instruction, Result
from balancing.job import Job, Run
from balancing.plane import Plane
from balancing.planning import QUESTIONS, Plan, answer, plan
from balancing.procedure import next_step
from balancing.solution import Solution
from balancing.solvers import solve_weights
from balancing.solving import solve
from balancing.weights import place

__all__ = [
    "QUESTIONS",
    "Conventions",
    "Instruction",
    "Job",
    "NoAnswer",
    "Plan",
    "Plane",
    "Result",
    "Run",
    "Solution",
    "answer",
    "next_step",
    "place",
    "plan",
    "solve",
    "solve_weights",
]
