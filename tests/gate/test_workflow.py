"""The starter's workflow, and its comment against a stand-in for GitHub on this machine."""

import json
import os
import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
import yaml
from gate.repositories import commit, edit, git, make_project

from rhotau.harness.gate.github import post_comment
from rhotau.harness.starter.writing import WORKFLOW, write_starter


class Api(BaseHTTPRequestHandler):
    def answer(self):
        comments, url = self.server.comments, urlsplit(self.path)
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)) or "{}")
        status, reply = 200, {}
        if self.headers["Authorization"] != "Bearer token" or (sent and not self.server.may_write):
            status = 403
        elif len(sent.get("body", "")) > 65536:
            status = 422
        elif (self.command, url.path) == ("GET", "/repos/lab/solver/issues/7/comments"):
            size, page = (int(parse_qs(url.query)[key][0]) for key in ("per_page", "page"))
            reply = [{"id": k, "body": body} for k, body in enumerate(comments)][
                size * (page - 1) : size * page
            ]
        elif (self.command, url.path) == ("POST", "/repos/lab/solver/issues/7/comments"):
            comments.append(sent["body"])
        elif self.command == "PATCH" and (
            found := re.fullmatch(r"/repos/lab/solver/issues/comments/(\d+)", url.path)
        ):
            comments[int(found[1])] = sent["body"]
        else:
            status = 404
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    do_GET = do_POST = do_PATCH = answer

    def log_message(self, *arguments):
        pass


@pytest.fixture
def github(tmp_path_factory, monkeypatch):
    folder, server = tmp_path_factory.mktemp("runner"), HTTPServer(("127.0.0.1", 0), Api)
    server.comments, server.may_write, server.summary = [], True, folder / "summary.md"
    (folder / "event.json").write_text(json.dumps({"pull_request": {"number": 7, "head": {"sha": "abc"}}}))
    for name, value in {
        "GITHUB_API_URL": f"http://127.0.0.1:{server.server_port}",
        "GITHUB_REPOSITORY": "lab/solver",
        "GITHUB_TOKEN": "token",
        "GITHUB_EVENT_PATH": folder / "event.json",
        "GITHUB_STEP_SUMMARY": server.summary,
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, str(value))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    with server:
        yield server
        server.shutdown()


def test_each_check_has_one_comment_among_many_and_a_long_one_is_cut(github):
    github.comments += ["Looks good."] * 150
    post_comment("first", "lp")
    post_comment("other", "qp")
    post_comment("a long line\n" * 10_000, "lp")
    assert github.comments[:150] == ["Looks good."] * 150 and len(github.comments) == 152
    assert "summary has the rest" in github.comments[150] and "other" in github.comments[151]


def test_where_it_may_not_write_it_says_so_and_goes_on(github, capsys):
    github.may_write = False
    post_comment("verdict", "lp")
    assert not github.comments and "job's summary" in capsys.readouterr().err


@pytest.fixture
def workflow(tmp_path_factory):
    folder = tmp_path_factory.mktemp("starter")
    (folder / "poetry.lock").touch()
    write_starter("knapsack", folder, compiled=True)
    return folder / WORKFLOW


def test_actionlint_accepts_the_workflow(workflow, needs):
    done = subprocess.run([needs("actionlint"), workflow], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_regression_that_is_pushed_with_a_later_commit_fails_and_is_posted(
    github, tmp_path, tmp_path_factory
):
    write_starter("knapsack", starter := tmp_path_factory.mktemp("starter"), compiled=False)
    steps = yaml.safe_load((starter / WORKFLOW).read_text())["jobs"]["check"]["steps"]
    step = next(step for step in steps if step.get("name") == "Check")
    (tmp_path / "bench.toml").write_text('suite = "echo"\nplugins = ["mine.py"]\nalgorithms = ["mine"]\n')
    before = git(make_project(tmp_path), "rev-parse", "HEAD")
    edit(tmp_path / "lib" / "helper.py", "PAUSE = 0.001", "PAUSE = 0.030")
    commit(tmp_path)
    commit(tmp_path, "A later commit")

    def run(start):
        facts = {"github.event_name": "push", "github.event.created": False, "github.event.before": start}
        # GitHub's && and || give an operand, as Python's `and` and `or` do.
        expression = re.sub(r"github[\w.]+", lambda name: repr(facts[name[0]]), step["env"]["AGAINST"][3:-2])
        against = eval(expression.replace("&&", "and").replace("||", "or").replace("!", "not "))
        variables = {"AGAINST": against, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        command = ["bash", "-ec", step["run"]]
        return subprocess.run(command, cwd=tmp_path, env=os.environ | variables).returncode

    assert run(before) == 1
    (comment,) = github.comments
    assert "Regression in mine (slower)" in comment and "![" not in comment
    assert "Regression in mine (slower)" in github.summary.read_text()
    (tmp_path / "bench.toml").write_text("suite = ")
    assert run(before) == 2
    (comment,) = github.comments
    assert "no verdict" in comment
