"""Whether a campaign may write into a folder. Asked before anything there is changed."""

import re
import uuid
from contextlib import suppress
from pathlib import Path

from bellbench.campaign.grid import Grid
from bellbench.campaign.yaml_file import STORED_HEADING
from bellbench.results import damage
from bellbench.results.folder import Manifest, ResultsFolder
from bellbench_solvers.core.errors import InputError


def require_own(folder: ResultsFolder) -> None:
    """It is a results folder, or has nothing of the user's under a name that a results folder uses."""
    if folder.path.exists() and not folder.path.is_dir():
        raise InputError(f"{folder.path}: this is a file. Give a folder for the results.")
    folder.refuse_links()
    in_the_way = [path for path in folder.own_files if path.is_dir()]
    in_the_way += [path for path in folder.own_folders if path.exists() and not path.is_dir()]
    if not folder.sound_manifest() and not folder.has_rows():
        in_the_way += [path for path in folder.own_files if path.is_file() and not _is_own(folder, path)]
        whole = folder.runs_path, folder.progress_path, folder.artifacts_path  # read as a whole
        in_the_way += [path for path in whole if path.is_dir() and any(path.iterdir())]
    if in_the_way:
        names = ", ".join(dict.fromkeys(path.name for path in in_the_way))
        raise InputError(
            f"{folder.path} holds files that are not bellbench's, under names that results need: {names}. "
            "Choose another folder, or move them away."
        )


def require_same_campaign(folder: ResultsFolder, manifest: Manifest | None, grid: Grid) -> None:
    name = manifest.name if manifest else (damage.whole_campaign(folder) or {}).get("name")
    if name in (None, grid.file.campaign.name):
        return
    sets = (damage.read_sound_parts(path, ["run_id"])[0] for path in (folder.runs_path, folder.progress_path))
    ids = {id for tables in sets for table in tables for id in table["run_id"].to_pylist()}
    if ids and ids.isdisjoint(cell.id for cell in grid.cells):
        raise InputError(
            f'{folder.path} holds the campaign "{name}", which shares no run with '
            f'"{grid.file.campaign.name}". Choose another folder, or use that name to replace it.'
        )


def folder_id(folder: ResultsFolder, manifest: Manifest | None) -> str:
    """It outlives the manifest where it can, or a shared MLflow store would get every run twice."""
    if manifest:
        return manifest.id
    for path in (folder.manifest_path, folder.campaign_path) if folder.has_rows() else ():
        with suppress(OSError):
            if found := re.search(rb'(?:"id":"|# Results folder )([0-9a-f]{32})', path.read_bytes()):
                return found[1].decode()
    return uuid.uuid4().hex


def _is_own(folder: ResultsFolder, path: Path) -> bool:
    if path == folder.campaign_path:  # copied here to be run
        return path.read_bytes().startswith(STORED_HEADING.encode())
    return path.name.endswith(".lock") and not path.stat().st_size
