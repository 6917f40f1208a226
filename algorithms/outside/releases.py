"""The name that has moved to `solvers`."""

from ..solvers.releases import release_of as release_of
