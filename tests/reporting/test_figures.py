import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread
from reporting.made import invoke

from rhotau.reports import plot_panels, plot_profile, plot_scaling, save_figure
from rhotau.reports.render.look import LEGENDS, Look
from rhotau.reports.render.pens import COLOURS
from rhotau.results import budget_curves, performance_profile, scaling

TABLE = "problem,n,ant,bee:k=1,cat\np,1,1,2,fail\nq,2,3,1,fail\nr,4,1,4,fail\ns,8,2,fail,fail\n"
STYLE = """
size = [3.4, 2.4]
font_size = 8
legend = "lower right"
x_label = "ratio"

[algorithms.ant]
label = "Ours"
colour = "black"
line = "dotted"

[algorithms.absent]
color = "#ff0000"
"""


@pytest.fixture
def table(tmp_path):
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "paper.toml").write_text(STYLE)
    return tmp_path / "t.csv"


def strokes(ax):
    return {
        line.get_label(): (line.get_color(), line._unscaled_dash_pattern)
        for line in ax.get_lines()
        if line.get_drawstyle() == "steps-post"
    }


def test_colour_and_line_follow_the_source_whatever_the_rank_and_the_filter():
    names = [f"solver {number}" for number in range(12)]
    table = pd.DataFrame(np.random.default_rng(0).lognormal(np.arange(12), 1, (9, 12)), columns=names)
    everyone = strokes(plot_profile(table))
    assert [len({pen[part] for pen in everyone.values()}) for part in (0, 1)] == [12, 12]
    assert strokes(plot_profile(1 / table)) == everyone
    assert (
        strokes(plot_profile(performance_profile(table, algorithms=names[3::4]))).items() < everyone.items()
    )
    profile = performance_profile(table.assign(n=range(1, 10)))
    assert strokes(plot_panels({"some": profile.among(names[5:8])})[0]).items() < everyone.items()
    assert strokes(plot_profile(budget_curves(profile.among(names[7:])))).items() < everyone.items()
    fitted = [line.get_color() for line in plot_scaling(scaling(profile)).get_legend().legend_handles]
    assert fitted == [everyone[name][0] for name in profile.algorithms]


@pytest.mark.parametrize("grey", [False, True])
def test_any_twelve_of_many_differ_beside_a_pinned_one(grey):
    roster = [f"method {number}" for number in range(40)]
    look = Look(black_and_white=grey, colours={"method 39": COLOURS[0]}, lines={"method 39": "dotted"}).among(
        roster
    )
    for seed in range(20):
        pens = look.pens([*np.random.default_rng(seed).choice(roster[:-1], 11, replace=False), "method 39"])
        assert len({pen.dashes for pen in pens.values()}) == 12
        assert grey or len({pen.colour for pen in pens.values()}) == 12


@pytest.mark.parametrize("grey", [False, True])
def test_no_two_curves_share_both_colour_and_marker(grey):
    pens = Look(black_and_white=grey).pens(f"method {number}" for number in range(20))
    assert len({(pen.colour, pen.marker) for pen in pens.values()}) == 20


def test_an_order_still_gives_out_the_colours(table):
    drawn = strokes(plot_profile(table, order=["cat", "ant", "bee:k=1"]))
    assert [drawn[name][0] for name in ("cat", "ant", "bee:k=1")] == list(COLOURS[:3])


def test_identical_solid_curves_can_all_be_seen(tmp_path):
    colours = {"a": "#ff0000", "b": "#00ff00", "c": "#0000ff"}
    table = pd.DataFrame(dict.fromkeys(colours, (1, 2, 3)))
    ax = plot_profile(table, colours=colours, lines=dict.fromkeys(colours, "-"), legend="none")
    pixels = np.unique(imread(save_figure(ax, tmp_path / "f.png"))[:60].reshape(-1, 4), axis=0)
    assert set(colours.values()) <= set(map(to_hex, pixels))


def test_a_style_file_and_the_options_over_it(table):
    ax = plot_profile(table, style=table.with_name("paper.toml"), colours={"cat": "tab:green"}, y_label="")
    drawn = strokes(ax)
    assert drawn["Ours"] == ("#000000", (0, (1, 1.2))) and drawn["cat"][0] == "#2CA02C"
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.xaxis.label.get_fontsize()) == ("ratio", "", 8)
    assert ax.get_legend().get_texts()[0].get_text() == "Ours"


@pytest.mark.parametrize("legend", LEGENDS[1:4])
def test_a_sized_figure_is_saved_at_its_size_with_the_legend_inside_it(table, legend):
    ax = plot_profile(table, size=(3.4, 2.4), font_size=8, legend=legend)
    assert imread(save_figure(ax, table.with_name("f.png"))).shape[:2] == (720, 1020)
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)
    assert box.overlaps(ax.bbox) == (legend == "lower right")


def test_flags_reach_the_figures_the_tables_and_the_report_but_not_the_json(table):
    svg, tex, md, report = (table.with_name(name) for name in ("f.svg", "f.tex", "t.md", "r.tex"))
    flags = [
        "--style",
        table.with_name("paper.toml"),
        "--label",
        "bee:k=1=Bee, k=1",
        "--color",
        "cat=#123456",
    ]
    flags += ["--figure-size", "10.16x5.08cm"]
    done = invoke("profile", table, *flags, "--out", svg, "--out", tex, "--table", md, "--json")
    assert '"ant"' in done.stdout and "also styles absent" in done.stderr
    invoke("report", table, *flags, "--out", report)
    assert all(name in file.read_text() for name in ("Ours", "Bee, k=1") for file in (svg, tex, md, report))
    assert 'width="288pt"' in svg.read_text() and "#123456" in svg.read_text()
    for part in ("rectangle ({287.98bp},{144.00bp})", r"\fontsize{8}", "at={(1,0)}", "xlabel={ratio}"):
        assert part in tex.read_text()
    assert "color={rgb,255:red,0;green,0;blue,0}, line width=1pt, dash pattern=on 1pt" in report.read_text()


def test_the_coordinates_are_exported(table):
    out = table.with_name("curves.csv")
    invoke("profile", table, "--out", out)
    rows = ["ant,1,0.75", "ant,3,1", "bee:k=1,1,0.25", "bee:k=1,2,0.5", "bee:k=1,4,0.75", "cat,1,0"]
    assert out.read_text().split() == ["algorithm,x,y", *rows]
    invoke("profile", table, "--out", out, "--kind", "nested", "--bands")
    points = pd.read_csv(out)
    assert list(points) == ["panel", "algorithm", "x", "y", "low", "high"]
    assert points.iloc[0].tolist() == ["All algorithms", "ant", 1, 0.75, 0.25, 1]
    invoke("profile", table, "--out", out, "--kind", "scaling", "--algorithms", "bee*")
    assert out.read_text().split() == ["algorithm,x,y", "bee:k=1,1,2", "bee:k=1,2,1", "bee:k=1,4,4"]


@pytest.mark.parametrize(
    ("flags", "style", "message"),
    [
        ("--label nat=x", "", "must start with an algorithm's name"),
        ("--label ant=cat", "", "both be shown as 'cat'"),
        ("--colour ant=bleu", "", "cannot have the colour 'bleu'"),
        ("--line ant=wavy", "", "choose from solid"),
        ("--figure-size 85x60", "", "from 1 to 40 inches"),
        ("--figure-size 1x1 --font-size 30", "", "no room"),
        ("--legend left", "", "choose from auto"),
        ("", "fontsize = 8", "paper.toml: there is no option 'fontsize'"),
        ("", "size = 'big'", "size cannot be 'big'"),
        ("", "\n\nsize = ", "paper.toml is not valid TOML"),
        ("", "[algorithms.v1.2]\nlabel = 'x'", "in quotes"),
    ],
)
def test_a_bad_look_is_refused_with_its_cause(table, flags, style, message):
    table.with_name("paper.toml").write_text(style)
    files = ["--style", table.with_name("paper.toml"), "--out", table.with_name("f.png")]
    assert message in invoke("profile", table, *flags.split(), *files, status=2).stderr
    assert not table.with_name("f.png").exists()


def test_a_flag_that_has_no_effect_is_named(table):
    notes = invoke("profile", table, "--error", "gap", "--bands").stderr
    assert "--error has no effect with --kind performance" in notes
    assert "--bands has no effect without --out" in notes
