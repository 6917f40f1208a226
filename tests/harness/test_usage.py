import subprocess
import sys

import pytest
from harness.support import TOY, write_plugin

from rhotau.harness.planning.experiment import make_experiment
from rhotau.harness.running.logs import file_name
from rhotau.harness.sizes import parse_size
from rhotau.problems import InputError


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--suite", "knapsak"], "Did you mean knapsack"),
        ([], "name a suite with --suite"),
        ([*TOY, "--algorithms", "rihgt"], "Did you mean right"),
        ([*TOY, "--algorithms", "right:pasue=1"], "Did you mean pause"),
        ([*TOY, "--algorithms", "right:pause=soon"], "pause must be float, not 'soon'"),
        ([*TOY, "--problems", "q7"], "bench list --suite echo"),
        ([*TOY, "--problems", "no/such.txt"], "no file matches no/such.txt"),
        ([*TOY, "--plugin", "absent.py"], "absent.py is not a file"),
        ([*TOY, "--time-limit", "nan"], "time limit must be a positive number"),
        ([*TOY, "--repeats", "0"], "repeats must be a whole number, at least 1"),
        ([*TOY, "--memory-limit", "500"], "give a unit"),
        (["absent.toml"], "cannot read absent.toml"),
    ],
)
def test_bad_usage_exits_2_with_the_mend_and_leaves_no_folder(bench, tmp_path, arguments, words):
    errors = bench("run", *arguments, status=2).stderr
    assert words in errors and len(errors.splitlines()) <= 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("def broken(:\n", "mine.py, line 5"),
        ('@algorithm("right", solves=Echo)\ndef again(p): ...\n', "'right' is already defined in toy"),
        ('@algorithm("mine", solves=Echo)\ndef mine(p, step): ...\n', "write mine:step=VALUE"),
        ("raise RuntimeError('no licence')\n", "nothing can be measured: mine.py failed while importing"),
    ],
)
def test_a_bad_plugin_is_named(bench, tmp_path, body, words):
    assert words in bench("run", *write_plugin(tmp_path, body), "--algorithms", "mine", status=2).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("repeets = 3", "Did you mean repeats"),
        ("seed = 1.5", "seed must be a whole number"),
        ("suite = knapsack", "line 1"),
        ('histories = "yes"', "true or false"),
    ],
)
def test_a_bad_config_names_the_file_and_the_cause(tmp_path, text, words):
    (tmp_path / "bench.toml").write_text(text)
    with pytest.raises(InputError, match=f"bench.toml.*{words}"):
        make_experiment({}, tmp_path / "bench.toml")


def test_sizes():
    assert [parse_size(text) for text in ("2GB", "1.5 gib", "512m", 4096)] == [2**31, 3 * 2**29, 2**29, 4096]
    with pytest.raises(InputError, match="512MB"):
        parse_size("lots")


def test_log_names_stay_in_their_folder_and_apart():
    names = [file_name(name) for name in ("../up", "a/b", "a_b", "a:b", "..", "x" * 500)]
    assert len(set(names)) == 6
    assert all("/" not in name and not name.startswith(".") and len(name) < 100 for name in names)


def test_list_shows_suites_algorithms_options_and_problems(bench):
    listed = bench("list").stdout
    assert all(word in listed for word in ("knapsack", "netlib", "contingency", "dbr", "(auto)"))
    assert "pause=0.0 off=0.0" in bench("list", *TOY).stdout
    assert bench("list", *TOY, "--problems", "--scale", "quick").stdout == "p0\np1\n"


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from rhotau.harness.cli import main; main(['--help'], standalone_mode=False); "
        "assert not {'numpy', 'pandas', 'numba', 'matplotlib', 'rich'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "check" in done.stdout, done.stderr
