import numba


@numba.njit(cache=True)
def halvings():
    return 75
