"""The tables in a real article."""

import json

from bellbench.cli.tables import NAMES as TABLES
from bellbench.cli.tables import output_tables
from bellbench.report.latex import as_latex
from bellbench.report.table import Cell, Table, text_cell
from tests.orchestrator.analysis.test_operators import counts, variant
from tests.orchestrator.report.pdflatex import NAMES, compiled_text
from tests.orchestrator.synthetic_results import analysis_of, run


def test_every_table_fits_a_two_column_article(tmp_path):
    variants = [*NAMES, *(f"alns heat={heat}" for heat in range(5))]
    cases = [*NAMES, *(f"i{number}" for number in range(40))]
    rows = [
        run(name, case, 1000 + at, solver="s", params=json.dumps({NAMES[0]: name}), bound=1000, trips=3)
        for at, name in enumerate(variants)
        for case in cases
    ]
    rows += [run("broken", name, None, message=f"{name}\n" * 100) for name in NAMES]
    notes = {name: counts(9, 5, 3, 1) for name in NAMES}
    rows += variant("full", [9] * 6, notes=notes) + variant("less", [10] * 6, without=NAMES[0])
    output_tables([analysis_of(tmp_path / "results", rows)], [], list(TABLES), "latex", tmp_path)
    files = sorted(tmp_path.glob("*.tex"))
    assert len(files) == len(TABLES) - 1  # there is no baseline
    text = compiled_text(tmp_path, files, "booktabs")
    for expected in ("$x$ 5% & co", "--Paulo", "α=1 (U+6771)", "i39", "heat=4", "continued"):
        assert expected in text


def test_no_letter_stops_pdflatex_or_is_wider_than_estimated(tmp_path):
    letters = [chr(code) for code in [*range(0x21, 0x180), *range(0x3B1, 0x3CA), 0x1EC5, 0x416, 0x1F68C]]
    wide = [[text_cell(letter * 12)] * 12 for letter in "ibwmOW%&=0Æą…"]
    tables = [[[text_cell("".join(letters[at : at + 10]))] for at in range(0, len(letters), 10)]]
    tables += [[row] for row in [*wide, [Cell(0, "100.0%", best=True)] * 30]]
    latex = as_latex([("p", Table("t", "T", "", ["h"] * len(rows[0]), rows)) for rows in tables])
    (file := tmp_path / "letters.tex").write_text(latex)
    assert "(U+1F68C)" in compiled_text(tmp_path, [file], "booktabs")
