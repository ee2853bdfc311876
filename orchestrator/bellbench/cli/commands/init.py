from pathlib import Path
from typing import Annotated

import typer

import bellbench
from bellbench.cli.terminal import notify


def command(
    folder: Annotated[Path, typer.Argument(help="They go into its configs/.")] = Path(),
    solver: Annotated[
        bool, typer.Option("--solver", help="Write only an example solver and its campaign, into the folder.")
    ] = False,
) -> None:
    """Write the example campaigns. Files that exist are left alone."""
    import shlex

    package = Path(bellbench.__file__).parent
    # A wheel has the examples inside the package; a checkout has them at its top.
    examples = package / "configs" if (package / "configs").is_dir() else package.parents[1] / "configs"
    target = folder if solver else folder / "configs"
    _copy(examples / "own-solver" if solver else examples, target, folder)
    campaign = shlex.quote(str(target / ("savings.yaml" if solver else "quickstart.yaml")))
    written = f"The solver is {target / 'my_solver.py'}" if solver else f"The examples are in {target}"
    notify(f"{written}. Try: bellbench run {campaign}")


def _copy(examples: Path, target: Path, folder: Path) -> None:
    import shutil

    for example in sorted(examples.rglob("*")):
        copy = target / example.relative_to(examples)
        if example.is_dir() or "__pycache__" in example.parts:
            continue
        if copy.exists() or copy.is_symlink():
            notify(f"Kept your {copy}")
        elif not copy.resolve().is_relative_to(folder.resolve()):
            notify(f"Left out {copy}: a link leads it out of {folder}")
        else:
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(example, copy)
