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
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core.files import write_whole


def store_campaign(grid: Grid, folder: ResultsFolder, mlflow: bool | str) -> None:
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
    if campaign.published:
        write_whole(folder.published_path, (grid.file.folder / campaign.published).read_bytes())
        document["published"] = folder.published_path.name
    else:
        folder.published_path.unlink(missing_ok=True)
    write_whole(folder.campaign_path, (STORED_HEADING + dump_yaml(document)).encode())


def _stored_case(case: Case, folder: ResultsFolder) -> dict[str, Any]:
    path = folder.instance_path(case.id)
    if not path.exists():
        write_whole(path, zlib.decompress(case.packed), durable=True)
    return {"file": _relative(path, folder), "case": case.label, "rules": without_axes(case.rules)}


def _stored_variant(variant: Variant, folder: ResultsFolder) -> dict[str, Any]:
    program = variant.program
    entry: dict[str, Any] = {"name": variant.label, "problem": variant.problem, "solver": program.name}
    if program.kind != "named":
        copy = folder.program_path(program.version)
        unpack_program(program, copy)
        if program.kind == "python":
            entry["python"] = _relative(copy / next(iter(program.files)), folder)
        else:
            entry |= {
                "command": list(program.command),
                "files": list(program.files),
                "folder": _relative(copy, folder),
            }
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
