"""Read a network from either of its formats."""

from pathlib import Path

from .matpower import read_matpower
from .problem import NetworkQP
from .promaps import read_promaps


def read_network(path: Path) -> NetworkQP:
    """A PROMAPS folder, or else a MATPOWER case file."""
    return read_promaps(path) if Path(path).is_dir() else read_matpower(path)
