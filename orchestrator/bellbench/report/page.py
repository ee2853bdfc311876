"""One HTML file with tables and charts in it, which needs nothing else."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from bellbench import __version__
from bellbench.report.table import Table
from bellbench_solvers.core.pictures import Picture

_TEMPLATES = Path(__file__).with_name("templates")


class Block(NamedTuple):
    """Shows one of its options at a time. With a title of its own, the reader picks by theirs."""

    options: Sequence[Table | Picture]
    title: str = ""
    wide: bool = True


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]
    overview: Picture | None = None  # stands beside the section's conclusion, at the top of the page


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    conclusions: Sequence[str]
    errors: Sequence[str]
    remarks: Sequence[str]
    sections: Sequence[Section]

    def html(self) -> bytes:
        templates = Environment(
            loader=FileSystemLoader(_TEMPLATES),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        templates.tests["table"] = lambda item: isinstance(item, Table)
        templates.filters["figure"] = _figure
        has_charts = any(each.overview for each in self.sections) or any(
            isinstance(item, Picture)
            for each in self.sections
            for block in each.blocks
            for item in block.options
        )
        text = templates.get_template("page.html").render(
            page=self, version=__version__, plotly=_plotly_script() if has_charts else ""
        )
        return text.encode(errors="replace")


def _figure(picture: Picture) -> str:
    """JSON that cannot end its script element. A place without coordinates gives NaN, which JSON lacks."""
    document = json.loads(
        json.dumps({"data": picture.traces, "layout": picture.layout}), parse_constant=lambda _: None
    )
    return json.dumps(document, separators=(",", ":")).replace("<", "\\u003c")


def _plotly_script() -> str:
    """Found without importing Plotly."""
    package = find_spec("plotly")
    assert package and package.origin
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")
