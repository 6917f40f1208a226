import gzip
import hashlib
import http.server
import threading
from dataclasses import replace
from pathlib import PurePosixPath
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from rhotau.harness.cli import main
from rhotau.problems import InputError
from rhotau.problems.data import fetching, manifest
from rhotau.problems.data.fetching import fetch, local_path

CONTENT = b"NAME tiny\n" * 100


class Handler(http.server.BaseHTTPRequestHandler):
    """Gives the server's `replies` in turn: bytes, a status code, one with its Retry-After, "cut" or "silent"."""

    def do_GET(self):
        reply = self.server.replies.pop(0)
        if reply == "silent":
            self.server.released.wait(10)
            return
        reply, retry_after = reply if isinstance(reply, tuple) else (reply, None)
        self.send_response(reply if isinstance(reply, int) else 200)
        if retry_after:
            self.send_header("Retry-After", retry_after)
        self.send_header("Content-Length", str(len(reply if isinstance(reply, bytes) else CONTENT)))
        self.end_headers()
        self.wfile.write(reply if isinstance(reply, bytes) else CONTENT[:50])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A loopback server, and a manifest whose only address is on it."""
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.replies, server.released = [], threading.Event()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}/tiny"
    file = manifest.File(
        PurePosixPath("netlib/tiny.mps.gz"), len(CONTENT), hashlib.sha256(CONTENT).hexdigest(), address
    )
    monkeypatch.setattr(
        manifest, "all_entries", lambda: {"netlib/tiny": manifest.Entry("netlib/tiny", (file,))}
    )
    monkeypatch.setattr(fetching, "PAUSES", (0, 0))
    monkeypatch.delenv("RHOTAU_DATA", raising=False)
    monkeypatch.setenv("RHOTAU_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "*")
    yield server
    server.released.set()
    server.shutdown()
    server.server_close()


def files_in(folder):
    return [path.name for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("reply", [CONTENT, gzip.compress(CONTENT)], ids=["plain", "gzip"])
def test_a_file_is_fetched_once_with_progress(server, tmp_path, capsys, reply):
    server.replies = [reply]
    fetch(["netlib/tiny"] * 2)
    assert gzip.decompress(local_path("netlib/tiny").read_bytes()) == CONTENT
    assert files_in(tmp_path) == ["tiny.mps.gz"]
    assert capsys.readouterr() == ("", "Fetching 1/1: netlib/tiny.mps.gz (1 kB)\n")


@pytest.mark.parametrize("fault", [503, "cut", "silent", b"other", gzip.compress(CONTENT)[:-9]], ids=range(5))
def test_a_passing_fault_is_retried(server, monkeypatch, fault):
    monkeypatch.setattr(fetching, "SILENCE_LIMIT", 0.5)
    server.replies = [fault, CONTENT, CONTENT]
    assert gzip.decompress(local_path("netlib/tiny").read_bytes()) == CONTENT


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([404], "404"),
        ([CONTENT + b"!"] * 3, "SHA-256"),
        ([gzip.compress(CONTENT * 999)] * 3, "SHA-256"),
        ([503] * 3, "503"),
    ],
    ids=["gone", "changed", "oversized", "down"],
)
def test_a_lasting_fault_leaves_no_file_and_names_both_remedies(server, tmp_path, replies, cause):
    server.replies = list(replies)
    with pytest.raises(InputError, match=f"{cause}.*\n.*bench data fetch.*RHOTAU_DATA"):
        fetch(["netlib/tiny"])
    assert (server.replies, files_in(tmp_path)) == ([], [])


@pytest.mark.parametrize(
    ("reply", "seconds"),
    [
        ((429, "7"), 7),
        ((403, "60"), 60),
        ((503, "Thu, 01 Jan 2026 00:00:30 GMT"), 30),
        ((429, "Wed, 31 Dec 2025 00:00:00 GMT"), 0),
        ((429, "soon"), 0),
        ((429, "-5"), 0),
    ],
)
def test_a_download_waits_as_long_as_the_server_asks(server, monkeypatch, capsys, reply, seconds):
    slept = []
    clock = SimpleNamespace(time=lambda: 1767225600, sleep=slept.append, monotonic=lambda: 0)
    monkeypatch.setattr(fetching, "time", clock)
    server.replies = [reply, CONTENT]
    assert gzip.decompress(local_path("netlib/tiny").read_bytes()) == CONTENT
    assert slept == [seconds]
    assert (f"Waiting {seconds} s" in capsys.readouterr().err) == bool(seconds)


@pytest.mark.parametrize(("replies", "when"), [([(429, "3600")], "in 3,600 s"), ([429] * 3, "later")])
def test_a_rate_limit_that_stops_a_download_is_named(server, replies, when):
    server.replies = list(replies)
    with pytest.raises(InputError, match=f"rate limit.*429.*\n.*bench data fetch` {when}"):
        fetch(["netlib/tiny"])
    assert server.replies == []


def test_offline_is_one_message_and_status_2(server, monkeypatch):
    def offline(*_, **__):
        raise fetching.urllib.error.URLError(OSError("Name or service not known"))

    monkeypatch.setattr(fetching.urllib.request, "urlopen", offline)
    done = CliRunner().invoke(main, ["data", "fetch", "netlib"])
    assert done.exit_code == 2
    assert done.stderr.count("Error") == 1
    assert "Name or service not known" in done.stderr


def test_an_interrupted_write_leaves_no_file(server, monkeypatch, tmp_path):
    def full(_):
        raise OSError(28, "No space left on device")

    server.replies = [CONTENT]
    monkeypatch.setattr(fetching.os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        fetch(["netlib/tiny"])
    assert files_in(tmp_path) == []


def test_bench_data_fetch_replaces_a_damaged_file(server):
    server.replies = [CONTENT, CONTENT]
    path = local_path("netlib/tiny")
    path.write_bytes(path.read_bytes()[:-5])
    assert CliRunner().invoke(main, ["data", "fetch", "tiny"]).exit_code == 0
    assert gzip.decompress(path.read_bytes()) == CONTENT


def test_an_unknown_hash_is_recorded_at_the_first_download_and_then_enforced(server, monkeypatch, capsys):
    file = replace(manifest.find_entry("netlib/tiny").files[0], size=0, sha256="")
    monkeypatch.setattr(
        manifest, "all_entries", lambda: {"netlib/tiny": manifest.Entry("netlib/tiny", (file,))}
    )
    server.replies = [b"<html>Down for repairs</html>", gzip.compress(CONTENT)[:-9], gzip.compress(CONTENT)]
    path = local_path("netlib/tiny")
    assert gzip.decompress(path.read_bytes()) == CONTENT and "unverified" in capsys.readouterr().err
    assert path.with_name("tiny.mps.gz.sha256").read_text().strip() == hashlib.sha256(CONTENT).hexdigest()
    path.unlink()
    server.replies = [gzip.compress(b"other")] * 3
    with pytest.raises(InputError, match="records from the first download"):
        fetch(["netlib/tiny"])


def test_the_conic_and_miplib_files_at_hand_have_their_hashes(data):
    listed = [entry for name in manifest.ON_REQUEST for entry in manifest.entries(name) if entry.rows]
    assert len(listed) == 44 + 53 + 77
    fetch([entry.key for entry in listed], verify=True)


def test_a_given_folder_is_never_written_to(server, monkeypatch, tmp_path):
    server.replies = [CONTENT]
    monkeypatch.setenv("RHOTAU_DATA", str(tmp_path))
    with pytest.raises(InputError, match=r"lacks netlib/tiny\.mps\.gz"):
        fetch(["netlib/tiny"])
    assert (server.replies, files_in(tmp_path)) == ([CONTENT], [])


def test_list_and_path_need_no_data(bench, tmp_path):
    env = {"RHOTAU_DATA": str(tmp_path)}
    assert "Chinneck" in bench("data", "list", env=env).stdout
    assert "-464.7531429" in bench("data", "list", "netlib/af*", env=env).stdout
    paths = bench("data", "path", "netlib/afiro", "promaps/small", "grids", env=env).stdout.splitlines()
    assert paths == [f"{tmp_path}/netlib/afiro.mps.gz", f"{tmp_path}/promaps/small", f"{tmp_path}/grids"]
    assert "Did you mean afiro" in bench("data", "path", "netlib/afro", env=env, status=2).stderr


def test_the_hashes_of_the_manifest_match_the_data(bench, data):
    assert bench("data", "fetch", env={"RHOTAU_DATA": str(data)}).stdout.startswith("352 problems")
