"""A two-column article, compiled by Debian's pdflatex."""

import re
import subprocess

from tests.support import need_program

NAMES = ["_low $x$ 5% & co", "Zoë-São--Paulo", "Dąbrowa α=1 東", "W" * 70, "[a] #1 {b} ~^\\"]


def compiled_text(folder, files, package):
    """Fails if TeX meets an error, or anything that does not fit its place."""
    inputs = "\n".join(rf"\input{{{file.name}}}" for file in files)
    preamble = rf"\documentclass[twocolumn]{{article}}\usepackage{{{package}}}"
    (folder / "paper.tex").write_text(rf"{preamble}\begin{{document}}Text.{inputs}\end{{document}}")
    command = [need_program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert not re.findall("Overfull.*|Float too large.*", done.stdout)
    return text_of(folder / "paper.pdf")


def text_of(pdf):
    return subprocess.check_output([need_program("pdftotext"), pdf, "-"], text=True)
