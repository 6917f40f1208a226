import random
import tracemalloc

import pytest
from programs.samples import MPS, SAMPLE, assert_same

from rhotau.problems import InputError, read
from rhotau.problems import text as opening
from rhotau.problems.formats.mps.words import split_words

HEAD = "NAME\nROWS\n N cost\n L a\n L b\nCOLUMNS\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Read with each line in a block of its own."""
    monkeypatch.setattr(opening, "BLOCK_SIZE", 1)

    def write_and_read(content):
        (tmp_path / "a.mps").write_text(content)
        return read(tmp_path / "a.mps")

    return write_and_read


@pytest.mark.parametrize("odd", ["", "é", "\x01", "\x1b", "\x1c", "\x7f", "\u2003", "y" * 64, "y" * 65])
def test_words_are_those_of_str_split(odd):
    rng = random.Random(0)
    # Words that share their first 8 or 16 bytes, and enough of them to share hashes.
    words = ["x" * rng.randrange(20) + str(rng.randrange(30)) for _ in range(3000)]
    text = "".join(word + rng.choice([" ", "\t", "   ", "\n", "\n\n", "\f"]) for word in words) + odd
    found, ends = split_words(text)
    assert found.tolist() == text.split()
    counts = [end - start for start, end in zip([0, *ends], ends, strict=False)]
    assert counts == [len(line.split()) for line in text.split("\n")]


def test_markers_sets_and_omitted_names_carry_over_between_blocks(load):
    assert_same(load(MPS), SAMPLE)
    columns = " m 'MARKER' 'INTORG'\n x a 1\n* note\n y a 2\n m 'MARKER' 'INTEND'\n z a 3\n x b 4\n"
    sides = "RHS\n one a 5\n two a 6\n b 7\nBOUNDS\n UP one x 8\n UP one y 9\n UP one x 2\nENDATA\n"
    with pytest.warns(UserWarning, match="ignored|replaces") as notes:
        program = load(HEAD + columns + sides)
    system = program.constraints
    assert program.integer.tolist() == [True, True, False] and system.upper[:2].tolist() == [2, 9]
    assert system.A.toarray().tolist() == [[1, 2, 3], [4, 0, 0]] and system.row_upper.tolist() == [5, 0]
    assert [str(note.message).split(", ")[1][:7] for note in notes] == ["line 16", "line 21"]


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (HEAD.replace("L b", "L a") + " x a 1\n", "line 5: row 'a' is declared twice"),
        (HEAD + " x a 1\n y a 1\n\n x a -1\n", "line 10: column 'x' has a second entry in row 'a'"),
        (HEAD + " x a 1\nRHS\n r a 1\n r a 1\n", "line 10: row 'a' gets a second value"),
        (HEAD + " x a 1\nQUADOBJ\n x x 1\n x x 1\n", "line 10: this entry .* is given twice"),
    ],
)
def test_a_repeat_in_another_block_is_named(load, content, error):
    with pytest.raises(InputError, match=error):
        load(f"{content}ENDATA\n")


def test_memory_stays_near_the_size_of_the_text(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "BLOCK_SIZE", 2**14)
    rows = "".join(f" L row{i}\n" for i in range(30))
    entries = "".join(f"    column{j:<6} row{i:<6} {i + j / 8:12}\n" for j in range(1000) for i in range(30))
    text = f"* A comment.\nNAME\nROWS\n N cost\n{rows}COLUMNS\n{entries}ENDATA\n"
    (tmp_path / "a.mps").write_text(text)
    tracemalloc.start()
    try:
        assert read(tmp_path / "a.mps").constraints.A.shape == (30, 1000)
        assert tracemalloc.get_traced_memory()[1] < 4 * len(text) + 2**22
    finally:
        tracemalloc.stop()
