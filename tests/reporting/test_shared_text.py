import pytest

from rhotau.results import ResultsError
from rhotau.results.tables.grid import read_sheet
from rhotau.results.tables.summaries import without_summaries
from rhotau.results.text.solu import KnownOptimum, instance_key, read_solu

ITEMS = "A,5200,14\nB,840,55\nC,3100,22\n"


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return tmp_path / "file"

    return save


@pytest.mark.parametrize(
    "rows",
    ["Total,9140,25\n" + ITEMS, ITEMS + "Sum,,\n", ITEMS + "All,9140,25\n", ITEMS + "Yhteensä,9140,91\n"],
)
def test_a_row_of_totals_is_left_out_wherever_it_stands(saved, rows):
    sheet = without_summaries(read_sheet(saved("stratum,size,sd\n" + rows)))
    assert list(sheet.frame["stratum"]) == ["A", "B", "C"] and "totals" in sheet.notes[0]


def test_a_row_that_may_be_a_total_is_refused_and_a_coincidence_is_not(saved):
    with pytest.raises(ResultsError, match="line 2: 'Norway' holds the sum"):
        without_summaries(read_sheet(saved("stratum,size,sd\nNorway,9140,25\n" + ITEMS)))
    assert len(without_summaries(read_sheet(saved("item,w\nA,1\nB,2\nC,3\nmax,5\nD,11\n"))).frame) == 5


def test_a_point_that_may_separate_thousands_needs_the_decimal_mark(saved):
    path = saved("stratum;size;sd\nA;5.200;14\nB;840;55\n")
    with pytest.raises(ResultsError, match=r"'5.200'.*--decimal"):
        read_sheet(path)
    assert read_sheet(path, decimal=",").numbers("size").tolist() == [5200, 840]
    assert read_sheet(saved("stratum;size;sd\nA;5.200;1,5\nB;840;55\n")).numbers("size")[0] == 5200
    assert read_sheet(saved("stratum;size;sd\nA;5.200;1.5\nB;840;55\n")).numbers("size")[0] == 5.2


def test_known_optima(saved):
    text = "# MIPLIB\n=opt= Air04 56137\n=best= b 1.25\n=bestdual= b 1\n=inf= c\n=unkn= d\n"
    assert read_solu(saved(text)) == {
        instance_key("sets/air04.mps.gz"): KnownOptimum("optimal", 56137, 56137),
        "b": KnownOptimum("feasible", 1.25, 1, 0),
        "c": KnownOptimum("infeasible"),
        "d": KnownOptimum("unknown"),
    }
    for bad in ("=opt= a 1\n=opt= a 2\n", "=opt= a 1\n=opt= b\n", "=opt= a 1\nb 2\n"):
        with pytest.raises(ResultsError, match="line 2"):
            read_solu(saved(bad))
