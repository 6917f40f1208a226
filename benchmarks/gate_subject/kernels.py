import numba
import numpy as np
from steps import halvings


@numba.njit(cache=True)
def bisect(w, c, a, lower, upper, b, low):
    x, high = np.empty_like(w), 1e6
    for _ in range(halvings()):
        price, used = (low + high) / 2, 0.0
        for j in range(len(x)):
            x[j] = min(max((c[j] - price * a[j]) / w[j], lower[j]), upper[j])
            used += a[j] * x[j]
        low, high = (price, high) if used > b else (low, price)
    return x
