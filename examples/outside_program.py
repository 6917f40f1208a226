"""An outside program as an algorithm: Clp's barrier method, with and without crossover to a vertex.

bench run --suite lp --scale quick --plugin examples/outside_program.py \\
    --algorithms 'highs-ipm,my-clp:crossover=on|off'
"""

import numpy as np

from rhotau.algorithms import command_algorithm


def read_x(program, path):
    """After 16 bytes of sizes and objective, Clp saves two numbers for each row, and then x."""
    rows, columns = program.constraints.A.shape
    return np.fromfile(path, offset=16)[2 * rows : 2 * rows + columns]


command_algorithm(
    "my-clp",
    "clp {problem} -crossover {crossover} -barrier -saveSolution {solution}",
    options={"crossover": "on"},
    read=read_x,
    install="Install it with: apt install coinor-clp",
)
