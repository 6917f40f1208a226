"""Showing results: terminal tables, figures, HTML, Markdown and LaTeX."""

from typing import TYPE_CHECKING

from ..results.lazy import exports

if TYPE_CHECKING:
    from .document import write_report
    from .figure import plot_profile
    from .panels import plot_panels, plot_scaling
    from .style import save_figure

__all__ = ["plot_panels", "plot_profile", "plot_scaling", "save_figure", "write_report"]

__getattr__ = exports(
    __name__,
    {
        "plot_profile": ".figure",
        "save_figure": ".style",
        "plot_panels": ".panels",
        "plot_scaling": ".panels",
        "write_report": ".document",
    },
)
