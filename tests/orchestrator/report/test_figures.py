"""`report --figures`: the files, their data, and how they fare in an article."""

import csv
import json
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.text import Text

from bellbench import InputError
from bellbench.report import charts, operators
from bellbench.report.figures.data import as_csv
from bellbench.report.figures.drawing import as_image, draw
from bellbench_solvers.core.errors import InputWarning
from tests.orchestrator.analysis.test_operators import counts, variant
from tests.orchestrator.cli.test_compare import command
from tests.orchestrator.report.pdflatex import NAMES, compiled_text, text_of
from tests.orchestrator.synthetic_results import analysis_of, run, runs, write_results
from tests.support import need_program

VARIANTS = [*NAMES[:2], "=1+1", NAMES[3]]


def rows_of(variants):
    return [
        run(name, case, 10 + at, solver="s", params=json.dumps({"a_b": name}), bound=8, minutes=90 - at)
        for at, name in enumerate(variants)
        for case in ("../São_1", "SAO 1")
    ]


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    results = write_results(tmp_path_factory.mktemp("results"), rows_of(VARIANTS))
    folder = tmp_path_factory.mktemp("figures")
    assert command("report", results, "--figures", folder).exit_code == 0
    return folder


def test_every_chart_of_the_page_has_a_figure_with_its_data(figures):
    (report,) = figures.parent.glob("results0/report.html")
    stems = {path.stem for path in figures.glob("routing-*.pdf")}
    assert len(stems) == report.read_text().count('<div class="chart"')
    assert stems == {path.stem for path in figures.glob("*.csv")}
    assert {f"routing-objective-and-bound-over-time-sao-1{end}" for end in ("", "-2")} <= stems
    rows = list(csv.DictReader((figures / "routing-gaps.csv").read_text().splitlines()))
    to_bound = {row["name"]: float(row["mean gap"]) for row in rows if row["series"] == "to the bound"}
    assert list(to_bound) == [*NAMES[:2], "'=1+1", NAMES[3]]
    assert list(to_bound.values()) == pytest.approx([1 - 8 / buses for buses in range(10, 14)], abs=1e-6)


def test_names_stay_text_in_embedded_truetype_fonts(figures):
    pdf = figures / "routing-performance-profile-buses.pdf"
    assert all(name in text_of(pdf) for name in VARIANTS[:3])
    fonts = subprocess.check_output([need_program("pdffonts"), pdf], text=True).splitlines()[2:]
    assert fonts and all("TrueType" in font and font.split()[-5] == "yes" for font in fonts)


def test_the_figures_fit_a_two_column_article(figures):
    assert NAMES[0] in compiled_text(figures, [figures / "figures.tex"], "graphicx")


def test_ten_variants_differ_in_more_than_colour(tmp_path):
    found = analysis_of(tmp_path, rows_of("abcdefghij"))
    (legend,) = draw(charts.runtime_profile(found)).legends
    assert len({line.get_marker() for line in legend.get_lines()}) == 10


@pytest.mark.parametrize(
    "chart", [charts.overview, charts.runtime_profile, lambda found: charts.effect_charts(found)[0]]
)
def test_no_label_touches_another_or_leaves_the_figure(tmp_path, chart):
    figure = draw(
        chart(analysis_of(tmp_path, rows_of([f"alns heat={at} {'string ' * at}" for at in range(10)])))
    )
    figure.draw_without_rendering()
    axes = figure.axes[0]
    low, high = sorted(axes.get_xlim())
    ticks = [each for each in axes.get_xticklabels() if low <= each.get_position()[0] <= high]
    labels = [*ticks, *axes.texts, axes.xaxis.label, axes.yaxis.label]
    labels += [text for legend in figure.legends for text in legend.findobj(Text)]
    boxes = [each.get_window_extent() for each in labels if each.get_text() and each.get_visible()]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_labels_of_close_points_keep_apart(tmp_path):
    rows = [
        run("a", f"x max_ride={ride}", 12 - ride // 20, instance="x", minutes=60 + ride / 3)
        for ride in (30, 45, 60, 120)
    ]
    labels = draw(charts.trade_offs(analysis_of(tmp_path, rows), ["minutes"])[0]).axes[0].texts
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) == 4 and not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_grouped_bars_are_hatched_and_intervals_reach_the_data(tmp_path):
    rows = variant("full", [9] * 6, notes={"a": counts(9, 5, 3, 1), "b": counts(3, 1, 1, 1)})
    found = analysis_of(tmp_path, rows + variant("no a", [10, 12] * 3, without="a"))
    bars = draw(operators.share_charts(found)[0]).axes[0].patches
    assert len({bar.get_y() for bar in bars}) == 6 and len({bar.get_hatch() for bar in bars}) == 3
    ablation = operators.ablation_charts(found)[0]
    (row,) = csv.DictReader(as_csv(ablation).decode().splitlines())
    assert row["name"] == "a" and float(row["from"]) < float(row["cost in buses"]) < float(row["to"])
    low, high = draw(ablation).axes[0].get_xlim()
    assert low < 0 and float(row["to"]) < high


def test_svg_keeps_any_name_and_pdf_tells_of_a_missing_character(tmp_path):
    picture = charts.overview(analysis_of(tmp_path, rows_of(["<b>東&amp;\x07"])))
    assert "<b>東&amp; " in ElementTree.fromstring(as_image(picture, "svg")).itertext()
    with pytest.warns(InputWarning, match="lacks some characters"):
        assert as_image(picture, "pdf") == as_image(picture, "pdf")


def test_no_file_of_the_users_is_replaced(tmp_path):
    results, out = write_results(tmp_path / "results", runs(a=[3])), tmp_path / "figures"
    out.mkdir()
    (mine := out / "routing-gaps.csv").write_text("mine")
    with pytest.raises(InputError, match="bellbench did not write it"):
        command("report", results, "--figures", out, "--format", "svg")
    assert [path.read_text() for path in out.iterdir()] == ["mine"]
    with pytest.raises(InputError, match="one of the results"):
        command("report", results, "--figures", results / "runs")
    with pytest.raises(InputError, match="not a writable folder"):
        command("report", results, "--figures", mine)
    assert command("report", results, "--format", "png").exit_code == 2
