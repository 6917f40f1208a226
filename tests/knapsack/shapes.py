"""Large seeded problems whose data would mislead a sample, and a reference answer in extended precision."""

import numpy as np

from rhotau.problems import Knapsack

SHAPES = (
    "uniform",
    "sorted",
    "constant",
    "duplicated",
    "heavy",
    "scaled",
    "clustered",
    "periodic",
    "one-giant",
)


def shaped(family, shape, n, seed, sense="=="):
    rng = np.random.default_rng([seed, SHAPES.index(shape), len(family)])

    def draw():
        values = rng.uniform(0.5, 4, n)
        if shape == "constant":
            values[:] = values[0]
        elif shape == "duplicated":
            values = np.ceil(values)
        elif shape == "heavy":
            values = 0.1 + rng.pareto(0.9, n)
        elif shape == "clustered":
            start = rng.integers(n)
            values[start : start + n // 300 + 1] *= 1000
        elif shape == "periodic":
            values = np.resize(values[:64] ** 3, n)
        return values

    first, second = draw(), draw()
    a = np.ones(n) if family == "entropy" else draw()
    lower = 0.3 * draw()
    upper = lower + rng.choice([0.05, 1, 10]) * draw()
    if shape == "sorted":
        first, a = np.sort(first), np.sort(a)[::-1]
    if shape == "one-giant":
        giant = rng.integers(n)
        lower[giant], upper[giant] = rng.choice([0.05, 1]) * n, 2 * n
    cost, use, unit = 10.0 ** rng.choice([-8, 8], 3) if shape == "scaled" else (1, 1, 1)
    parameters = {
        "quadratic": {"w": cost * first / unit**2, "c": cost * second / unit},
        "sampling": {"c": cost * first * unit},
        "stratified": {"size": 1 + second, "deviation": first * np.sqrt(cost)},
        "search": {"m": cost * first, "rate": np.minimum(second, 3) / unit},
        "entropy": {"c": first * unit},
    }[family]
    if family != "entropy":
        a = a * use
    lower, upper = lower * unit, upper * unit
    b = a @ (lower + rng.choice([0.001, 0.3, 0.6, 0.999]) * (upper - lower))
    return getattr(Knapsack, family)(**parameters, a=a, b=b, lower=lower, upper=upper, sense=sense)


def response(problem, mu):
    """x(μ) in extended precision, for positive weights and curvature."""
    a, first, second = (np.longdouble(v) for v in (problem.a, problem.parameters[0], problem.parameters[-1]))
    if problem.family == "quadratic":
        free = (second - mu * a) / first
    elif problem.family == "entropy":
        free = first * np.exp(-np.longdouble(mu))
    elif mu <= 0:
        free = np.inf
    elif problem.family == "search":
        free = np.log(first * second / (mu * a)) / second
    else:
        free = np.sqrt(first / (mu * a))
    return np.clip(free, problem.lower, problem.upper)


@np.errstate(over="ignore")
def by_bisection(problem):
    """Bisection on s, where μ = sinh(s) / 1e60 covers both signs and every scale."""
    low, high = np.longdouble(0 if problem.sense == "<=" else -300), np.longdouble(300)
    if problem.family == "search":  # Its price can be far smaller still.
        low, high, price = np.longdouble(-11000), high, np.exp
    else:

        def price(s):
            return np.sinh(s) / 1e60

    for _ in range(72):
        middle = (low + high) / 2
        if (problem.a * response(problem, price(middle))).sum() > problem.b:
            low = middle
        else:
            high = middle
    return np.float64(response(problem, price(high)))
