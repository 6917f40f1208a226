"""Which rhotau this is: its version and, where that is known, its commit."""

import contextlib
import functools
import json
import subprocess
from importlib import metadata
from pathlib import Path


def git(folder: Path, *arguments: str) -> str | None:
    """What git prints in `folder`, or None if it fails."""
    try:
        command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
        return subprocess.run(command, capture_output=True, check=True, timeout=30).stdout.decode().strip()
    except (OSError, ValueError, subprocess.SubprocessError):
        return None


@functools.cache
def release() -> dict[str, str | None]:
    """The "version", and the "commit" of the checkout that it runs from or of the git URL that installed it."""
    checkout, version, commit = Path(__file__).resolve().parents[1], None, None
    with contextlib.suppress(metadata.PackageNotFoundError, ValueError):
        installed = metadata.distribution("rhotau")
        version = installed.version
        commit = (
            json.loads(installed.read_text("direct_url.json") or "{}").get("vcs_info", {}).get("commit_id")
        )
    if (checkout / ".git").exists():
        commit = git(checkout, "describe", "--always", "--abbrev=40", "--exclude=*", "--dirty")
    return {"version": version, "commit": commit}
