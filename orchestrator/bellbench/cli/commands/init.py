from pathlib import Path
from typing import Annotated

import typer

import bellbench
from bellbench.cli.terminal import notify


def command(folder: Annotated[Path, typer.Argument(help="They go into its configs/.")] = Path()) -> None:
    """Write the example campaigns. Files that exist are left alone."""
    import shlex
    import shutil

    package = Path(bellbench.__file__).parent
    # A wheel has the examples inside the package; a checkout has them at its top.
    examples = package / "configs" if (package / "configs").is_dir() else package.parents[1] / "configs"
    target = folder / "configs"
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
    notify(f"The examples are in {target}. Try: bellbench run {shlex.quote(str(target / 'quickstart.yaml'))}")
