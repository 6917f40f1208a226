"""The name that has moved to `solvers`."""

from ..forms import Model
from ..solvers import highs


class Highs:
    def __init__(self, model: Model) -> None:
        self.highs = highs.Highs(model).load()
