"""Stores a campaign with its results, so that the folder alone is the experiment."""

import zlib
from pathlib import Path
from typing import Any

from bellbench.campaign.axes import without_axes
from bellbench.campaign.cases import Case
from bellbench.campaign.grid import Grid
from bellbench.campaign.programs import unpack_program
from bellbench.campaign.variants import Variant
from bellbench.campaign.yaml_file import STORED_HEADING, dump_yaml
from bellbench.results import damage
from bellbench.results.folder import ResultsFolder
from bellbench.results.repair import Repair
from bellbench_solvers.core.files import write_whole


def campaign_files(grid: Grid, folder: ResultsFolder, id: str, mlflow: bool | str) -> dict[Path, bytes]:
    """The programs, the published values and resolved.yaml."""
    files = {
        folder.program_path(variant.program.version) / name: content
        for variant in grid.variants
        for name, content in variant.program.files.items()
    }
    campaign = grid.file.campaign
    document = {
        "format": 1,
        "name": campaign.name,
        "instances": [_stored_case(case, folder) for case in grid.cases],
        "solvers": [_stored_variant(variant, folder) for variant in _starts_first(grid.variants)],
        "seeds": campaign.seeds,
        "exclude": [exclusion.model_dump(exclude_defaults=True) for exclusion in campaign.exclude],
        "mlflow": mlflow,
    }
    if campaign.mlflow_experiment:
        document["mlflow_experiment"] = campaign.mlflow_experiment
    if campaign.published:
        files[folder.published_path] = (grid.file.folder / campaign.published).read_bytes()
        document["published"] = folder.published_path.name
    text = dump_yaml(document)
    return files | {folder.campaign_path: f"{STORED_HEADING}# Results folder {id}\n{text}".encode()}


def store_campaign(grid: Grid, folder: ResultsFolder, files: dict[Path, bytes], repair: Repair) -> None:
    for case in grid.cases:
        if (path := folder.instance_path(case.id)).exists():
            repair.set_aside(damage.changed(path, case.id))
        if not path.exists():
            write_whole(path, zlib.decompress(case.packed), durable=True)
    for program in (variant.program for variant in grid.variants if variant.program.is_users):
        unpack_program(program, folder.program_path(program.version))
    for path in filter(files.__contains__, (folder.published_path, folder.campaign_path)):
        write_whole(path, files[path], durable=True)


def _stored_case(case: Case, folder: ResultsFolder) -> dict[str, Any]:
    path = folder.instance_path(case.id)
    return {"file": _relative(path, folder), "case": case.label, "rules": without_axes(case.rules)}


def _stored_variant(variant: Variant, folder: ResultsFolder) -> dict[str, Any]:
    program = variant.program
    entry: dict[str, Any] = {"name": variant.label, "problem": variant.problem, "solver": program.name}
    if program.is_users:
        copy = folder.program_path(program.version)
        if program.kind == "python" and len(program.files) == 1:
            entry["python"] = _relative(copy / next(iter(program.files)), folder)
        else:
            entry |= {"python": next(iter(program.files))} if program.kind == "python" else {}
            entry |= {"command": list(program.command)} if program.command else {}
            entry |= {"files": list(program.files), "folder": _relative(copy, folder)}
    if variant.start_from:
        entry["start_from"] = variant.start_from.label
    limits = variant.limits.model_dump(exclude_none=True) | {"time": variant.limits.seconds}
    return entry | {"params": without_axes(variant.params), "limits": limits}


def _starts_first(variants: list[Variant]) -> list[Variant]:
    def depth(variant: Variant) -> int:
        return 1 + depth(variant.start_from) if variant.start_from else 0

    return sorted(variants, key=depth)


def _relative(path: Path, folder: ResultsFolder) -> str:
    return path.relative_to(folder.path).as_posix()
