"""Showing results: terminal tables, figures, HTML, Markdown and LaTeX."""

from typing import TYPE_CHECKING

from ..results.lazy import exports

if TYPE_CHECKING:
    from .figure import plot_profile
    from .style import save_figure

__all__ = ["plot_profile", "save_figure"]

__getattr__ = exports(__name__, {"plot_profile": ".figure", "save_figure": ".style"})
