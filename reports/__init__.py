"""Showing results: terminal tables, figures, HTML, Markdown and LaTeX."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from .document import write_report
    from .plots import plot_panels, plot_profile, plot_scaling
    from .render.style import save_figure

__all__ = ["plot_panels", "plot_profile", "plot_scaling", "save_figure", "write_report"]

__getattr__, _, _ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "document": ["write_report"],
        "plots": ["plot_panels", "plot_profile", "plot_scaling"],
        "render.style": ["save_figure"],
    },
)
