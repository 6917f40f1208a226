"""Show a verdict in GitHub Actions: in the job's summary, and in one comment on the pull request."""

import hashlib
import http.client
import itertools
import json
import os
import sys
import urllib.request
from pathlib import Path
from typing import Any

from ...reports.render.escape import for_log

_NEEDED = ("GITHUB_API_URL", "GITHUB_REPOSITORY", "GITHUB_TOKEN")
#: With the subject of a check, these tell its comment from those of a workflow's other checks.
_JOB = ("GITHUB_WORKFLOW", "GITHUB_JOB", "RUNNER_OS")
#: GitHub refuses a comment of more than 65,536 characters.
_LONGEST_COMMENT = 60_000
_PAGE = 100
_TIMEOUT = 30.0


def add_to_summary(markdown: str) -> None:
    if summary := os.environ.get("GITHUB_STEP_SUMMARY"):
        with open(summary, "a", encoding="utf-8", errors="replace") as file:
            file.write(f"\n{markdown}")


def post_comment(markdown: str, subject: str) -> None:
    """Post the comment of this job and `subject`, or update it. A failure is only noted: the summary has it all."""
    try:
        event = json.loads(Path(os.environ["GITHUB_EVENT_PATH"]).read_bytes())
        number, commit = (
            int(event["pull_request"]["number"]),
            event["pull_request"].get("head", {}).get("sha"),
        )
    except (KeyError, TypeError, ValueError, OSError):
        _note("No comment is posted, since this is no pull request in GitHub Actions.")
        return
    key = hashlib.sha256(repr([subject, *map(os.environ.get, _JOB)]).encode()).hexdigest()[:12]
    marker = f"<!-- rhotau check {key} -->\n"
    if len(markdown) > _LONGEST_COMMENT:
        markdown = markdown[:_LONGEST_COMMENT].rpartition("\n")[0] + "\n\nThe job's summary has the rest.\n"
    body = {"body": marker + markdown + (f"\nThis is for commit {commit}.\n" if commit else "")}
    try:
        if lacking := [name for name in _NEEDED if not os.environ.get(name)]:
            raise ValueError(f"{lacking[0]} is not set")
        if (earlier := _find_comment(number, marker)) is None:
            _request("POST", f"issues/{number}/comments", body)
        else:
            _request("PATCH", f"issues/comments/{earlier}", body)
    except (OSError, http.client.HTTPException, ValueError, KeyError, TypeError) as error:
        _note(f"No comment is posted ({error}), as is usual for a fork. The verdict is in the job's summary.")


def _find_comment(number: int, marker: str) -> int | None:
    for page in itertools.count(1):
        comments = _request("GET", f"issues/{number}/comments?per_page={_PAGE}&page={page}")
        for comment in comments:
            if (comment["body"] or "").startswith(marker.strip()):
                return int(comment["id"])
        if len(comments) < _PAGE:
            break
    return None


def _request(method: str, path: str, body: object = None) -> Any:
    api, repository, token = (os.environ[name].strip() for name in _NEEDED)
    headers = {"Accept": "application/vnd.github+json", "Content-Type": "application/json"}
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(f"{api}/repos/{repository}/{path}", data, headers, method=method)
    request.add_unredirected_header("Authorization", f"Bearer {token}")
    with urllib.request.urlopen(request, timeout=_TIMEOUT) as response:
        return json.load(response)


def _note(message: str) -> None:
    print(for_log(message), file=sys.stderr)
