"""Files are read as a stream, and those that are too large are refused before they are read."""

import gzip

import numpy as np
import pytest
from programs.samples import MPS, SAMPLE, assert_same

from rhotau.problems import InputError, read, text
from rhotau.problems.formats import memory, mps
from rhotau.problems.formats.mps.words import Names, Words


def sparse_file(path, size):
    """What follows the first lines is a hole, which a reader that got there would refuse as binary."""
    with path.open("wb") as file:
        file.write(MPS.encode())
        file.truncate(size)
    return path


def test_a_file_past_the_limit_is_refused_by_its_size(tmp_path):
    with pytest.raises(InputError, match="more than the limit of 8 GiB"):
        read(sparse_file(tmp_path / "a.mps", 8 * 2**30 + 1))


@pytest.mark.parametrize(("name", "needed"), [("a.mps", 2), ("a.cbf", 2), ("a.lp", 32)])
def test_a_file_that_memory_cannot_hold_is_refused_by_its_size(tmp_path, monkeypatch, name, needed):
    monkeypatch.setattr(memory, "free_memory", lambda: 2**30)
    with pytest.raises(InputError, match=f"at least {needed} GiB of memory, and 1 GiB are free"):
        read(sparse_file(tmp_path / name, 4 * 2**30))


def test_a_block_that_memory_cannot_hold_is_refused_at_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 2**30)
    (tmp_path / "a.dat-s").write_text("1\n1\n60000\n1\n1 1 1 1 1\n")
    with pytest.raises(InputError, match=r"line 3: .* GiB of memory"):
        read(tmp_path / "a.dat-s")


def test_the_size_of_a_packed_file_is_foreseen_from_its_start(tmp_path):
    (tmp_path / "a.mps.gz").write_bytes(gzip.compress((b"*" * 1023 + b"\n") * 2**13) * 2**12)
    unpacked = 0
    with pytest.raises(InputError, match="more than the limit of 8 GiB"):
        for block in text.read_blocks(tmp_path / "a.mps.gz"):
            unpacked += len(block)
    assert unpacked < 2**26


def test_endless_lines_and_names_are_refused(tmp_path, monkeypatch):
    (tmp_path / "a.mps").write_text(MPS.replace("NEED", "n" * 2**20))
    with pytest.raises(InputError, match=r"line 5: .* longer than the limit of 16,384 bytes"):
        read(tmp_path / "a.mps")
    monkeypatch.setattr(text, "LINE_LIMIT", 2**18)
    with pytest.raises(InputError, match="has a line of more than the limit"):
        read(tmp_path / "a.mps")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_blocks_of_any_size_make_the_whole_text(tmp_path, monkeypatch, encoding, ending):
    (tmp_path / "a").write_bytes(MPS.replace("NEED", "NÉED").replace("\n", ending).encode(encoding))
    whole = MPS.replace("NEED", "NÉED")
    for size in (1, 2, 3, 7, 64):
        monkeypatch.setattr(text, "BLOCK_SIZE", size)
        assert "".join(text.read_blocks(tmp_path / "a")) == whole


def test_a_usual_file_is_read_once_and_sections_may_come_in_any_order(tmp_path, monkeypatch):
    passes = []
    monkeypatch.setattr(mps, "read_blocks", lambda path: passes.append(path) or text.read_blocks(path))
    (tmp_path / "a.mps").write_text(MPS)
    assert_same(read(tmp_path / "a.mps"), SAMPLE)
    assert len(passes) == 1
    rows, columns, bounds, end = (MPS.index(f"{name}\n") for name in ("ROWS", "COLUMNS", "BOUNDS", "ENDATA"))
    (tmp_path / "a.mps").write_text(
        MPS[:rows] + MPS[bounds:end] + MPS[columns:bounds] + MPS[rows:columns] + MPS[end:]
    )
    assert_same(read(tmp_path / "a.mps"), SAMPLE)


@pytest.mark.parametrize("collide", [False, True])
def test_names_are_found_as_in_a_dictionary(monkeypatch, collide):
    if collide:
        monkeypatch.setattr(Words, "hashes", lambda words: words.lengths.astype(np.uint64) << np.uint64(57))
    rng = np.random.default_rng(0)
    declared, asked = (
        ["é" * length + str(number) for length, number in rng.integers(0, 40, (600, 2))] for _ in range(2)
    )
    places = {name: at for at, name in reversed(list(enumerate(declared)))}
    names = Names(Words.of(declared))
    assert names.first_places.tolist() == [places[name] for name in declared]
    assert names.find(Words.of(asked)).tolist() == [places.get(name, -1) for name in asked]
