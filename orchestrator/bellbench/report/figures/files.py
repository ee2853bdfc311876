"""The files of all a report's charts: each as an image and as CSV, and their captions for LaTeX."""

from collections.abc import Iterator

from bellbench.report.figures.data import as_csv
from bellbench.report.figures.drawing import Format, as_image
from bellbench.report.latex import figures_as_latex
from bellbench.report.page import Page
from bellbench_solvers.core.pictures import Picture
from bellbench_solvers.core.words import file_stem


def figure_files(page: Page, format_: Format) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    captions: dict[str, str] = {}
    for problem, title, picture in _charts(page):
        stem = first = file_stem(f"{problem} {title}")
        for number in range(2, len(captions) + 2):
            stem = f"{first}-{number}" if f"{stem}.csv" in files else stem
        files[f"{stem}.{format_}"], files[f"{stem}.csv"] = as_image(picture, format_), as_csv(picture)
        captions[f"{stem}.{format_}"] = f"{title} ({problem.lower()}). {picture.note}"
    if captions and format_ != "svg":  # which LaTeX cannot include
        files["figures.tex"] = figures_as_latex(captions).encode(errors="replace")
    return files


def _charts(page: Page) -> Iterator[tuple[str, str, Picture]]:
    for section in page.sections:
        options: list[tuple[str, object]] = [("", section.overview)]
        options += [(block.title, option) for block in section.blocks for option in block.options]
        for heading, option in options:
            if isinstance(option, Picture) and option.traces:
                yield section.title, f"{heading}: {option.title}" if heading else option.title, option
