"""A problem's functions as the callbacks of a CasADi solver, whose matrices have a fixed pattern."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...problems.nonlinear.model import Vector
from ...problems.nonlinear.problem import Nonlinear


class _NewEntryError(Exception):
    """A matrix has an entry outside its pattern, which has grown to hold it."""


class _Pattern:
    """The entries of a matrix by columns, as CasADi stores them: all, or those of the upper triangle."""

    def __init__(self, shape: tuple[int, int], samples: Sequence[Any], upper: bool) -> None:
        self._shape, self._upper = shape, upper
        self._keys = np.zeros(0, np.int64)
        self._places: dict[str, tuple[Any, Any, Any]] = {}
        self._include(*(np.ones(shape) if sample is None else sample for sample in samples))

    def sparsity(self, casadi: Any) -> Any:
        columns, rows = np.divmod(self._keys, self._shape[0])
        starts = np.searchsorted(columns, np.arange(self._shape[1] + 1))
        return casadi.Sparsity(*self._shape, starts.tolist(), rows.tolist())

    def values(self, name: str, matrix: Any) -> Vector:
        """The matrix's entries in the pattern's order. Their places are found again only if its structure changes."""
        size = self._keys.size
        if isinstance(matrix, np.ndarray) and size == self._full_size:
            return np.asarray(matrix.T.ravel()[self._keys])
        matrix = sparse.csr_array(matrix)
        starts, columns, places = self._places.get(name, (None, None, None))
        if not (np.array_equal(starts, matrix.indptr) and np.array_equal(columns, matrix.indices)):
            keys, wanted = self._keys_of(matrix)
            places = np.where(wanted, np.searchsorted(self._keys, keys), size)
            if (wanted & (np.append(self._keys, -1)[places] != keys)).any():
                self._include(matrix)
                raise _NewEntryError
            self._places[name] = matrix.indptr.copy(), matrix.indices.copy(), places
        return np.asarray(np.bincount(places, matrix.data, size + 1)[:size], dtype=float)

    @property
    def _full_size(self) -> int:
        rows, columns = self._shape
        return rows * (rows + 1) // 2 if self._upper else rows * columns

    def _keys_of(self, matrix: Any) -> tuple[Any, Any]:
        """Each stored entry's position by columns, and whether the pattern is to hold it."""
        rows = np.repeat(np.arange(self._shape[0]), np.diff(matrix.indptr))
        return matrix.indices * np.int64(self._shape[0]) + rows, (rows <= matrix.indices) | (not self._upper)

    def _include(self, *matrices: Any) -> None:
        more = (keys[wanted] for keys, wanted in (self._keys_of(sparse.csr_array(each)) for each in matrices))
        keys = np.sort(np.concatenate([self._keys, *more]))
        self._keys = keys[np.diff(keys, prepend=-1) > 0]
        self._places.clear()


class Callbacks:
    """Makes CasADi solvers that call the problem. It must outlive them."""

    def __init__(self, problem: Nonlinear, hessian: bool) -> None:
        #: CasADi would print an exception and go on. It is kept, and NaN makes the solver give up.
        self.raised: BaseException | None = None
        self._problem: Any = problem
        self._callbacks: list[Any] = []
        n, m = problem.n, problem.m
        self._jacobian = _Pattern((m, n), [problem.sparsity("jacobian")] if m else [], upper=False)
        parts = ("hessian", "constraint_hessian")[: 1 + bool(m)]
        self._hessian = _Pattern((n, n), list(map(problem.sparsity, parts)), upper=True) if hessian else None

    def pattern_grew(self) -> bool:
        """Whether the solve must start again with a new solver. Any other exception of a call is raised."""
        raised, self.raised = self.raised, None
        if raised and not isinstance(raised, _NewEntryError):
            raise raised
        return bool(raised)

    def solver(self, name: str, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        """CasADi's solver of this name, and the arguments of a call of it."""
        import casadi

        problem, n, m, dense = self._problem, self._problem.n, self._problem.m, casadi.Sparsity.dense
        x, p, weight, y = (casadi.MX.sym(*named) for named in (("x", n), ("p", 0), ("weight", 1), ("y", m)))

        def call(function: Callable[..., Any], inputs: Sequence[Any], sparsity: Any) -> Any:
            return (
                self._callback(casadi, function, inputs, sparsity) if sparsity.nnz() else casadi.MX(sparsity)
            )

        # Each derivative comes with a value that the solver never reads, so none is computed.
        jacobian = call(self._jacobian_values, [x], self._jacobian.sparsity(casadi))
        derivatives = {
            "grad_f": casadi.Function(
                "grad_f", [x, p], [casadi.MX(0), call(problem.gradient, [x], dense(n))]
            ),
            "jac_g": casadi.Function("jac_g", [x, p], [casadi.MX.zeros(m), jacobian]),
        }
        if self._hessian:
            hessian = call(self._hessian_values, [x, weight, y], self._hessian.sparsity(casadi))
            derivatives["hess_lag"] = casadi.Function("hess_lag", [x, p, weight, y], [hessian])
        model = {"x": x, "f": call(problem.f, [x], dense(1)), "g": call(problem.constraints, [x], dense(m))}
        quiet = dict.fromkeys(("print_time", "show_eval_warnings", "calc_lam_p", "error_on_fail"), False)
        settings = {**derivatives, **quiet, "no_nlp_grad": True, name: options}
        data = (problem.x0, problem.lower, problem.upper, problem.constraint_lower, problem.constraint_upper)
        arguments = dict(zip(("x0", "lbx", "ubx", "lbg", "ubg"), map(casadi.DM, data), strict=True))
        return casadi.nlpsol(name, name, model, settings), arguments

    def _jacobian_values(self, x: Vector) -> Vector:
        return self._jacobian.values("jacobian", self._problem.evaluate("jacobian", x))

    def _hessian_values(self, x: Vector, weight: Vector, y: Vector) -> Vector:
        assert self._hessian
        problem, pattern = self._problem, self._hessian
        values = weight[0] * pattern.values("hessian", problem.evaluate("hessian", x))
        if problem.m:
            values += pattern.values(
                "constraint_hessian", problem.evaluate("constraint_hessian", x, y.copy())
            )
        return np.asarray(values)

    def _callback(
        self, casadi: Any, function: Callable[..., Any], inputs: Sequence[Any], sparsity: Any
    ) -> Any:
        sizes = [each.numel() for each in inputs]

        def evaluate(_: object, arguments: Sequence[Any], results: Sequence[Any]) -> int:
            values = np.nan
            if not self.raised:
                try:
                    given = zip(arguments, sizes, strict=True)
                    values = function(
                        *(np.frombuffer(each) if each else np.zeros(size) for each, size in given)
                    )
                except BaseException as error:
                    self.raised = error
            if results[0]:
                np.frombuffer(results[0])[:] = values
            return 0

        methods = {
            "get_n_in": lambda _: len(inputs),
            "get_sparsity_in": lambda _, i: inputs[i].sparsity(),
            "get_sparsity_out": lambda _, i: sparsity,
            "has_eval_buffer": lambda _: True,
            "eval_buffer": evaluate,
        }
        callback = type("Callback", (casadi.Callback,), methods)()
        callback.construct(f"callback{len(self._callbacks)}", {})
        self._callbacks.append(callback)
        return callback(*inputs)
