"""The names that have moved to `forms`."""

from ..forms import Model as Model
from ..forms import csc as csc
from ..forms import model_of as model_of
