"""Where downloads and machine code are kept."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """`RHOTAU_CACHE`, or else the user's cache folder. It may not exist yet."""
    return Path(os.environ.get("RHOTAU_CACHE") or platformdirs.user_cache_path("rhotau"))
