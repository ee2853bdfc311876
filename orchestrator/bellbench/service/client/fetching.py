"""Brings a campaign's results folder to this machine."""

import stat
import tempfile
import zipfile
from pathlib import Path

from bellbench.gaps import refresh_gaps
from bellbench.results.damage import read_sound_parts
from bellbench.results.folder import ResultsFolder
from bellbench.results.repair import Repair
from bellbench.service.client.api import Client
from bellbench_solvers.core.errors import InputError


def fetch(client: Client, id: str, out: Path) -> ResultsFolder:
    """Into a new folder, or over an earlier copy of the same campaign."""
    folder = ResultsFolder(out)
    if out.exists() and not folder.manifest_path.exists() and (out.is_file() or any(out.iterdir())):
        raise InputError(f"{out} holds something else. Choose another folder with --out.")
    folder.refuse_links()
    out.absolute().parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".fetching-", dir=out if out.exists() else out.parent) as scratch:
        fetched = ResultsFolder(Path(scratch).resolve())
        files = _download(client, id, fetched.path)
        files = [file for file in files if not file.is_relative_to(fetched.aside_path)]  # ours stay
        if folder.manifest_path.exists() and not _continues(fetched, folder):
            raise InputError(f"{out} holds other results. Choose another folder with --out.")
        if folder.manifest_path.exists():
            campaign = {fetched.campaign_path, fetched.published_path}.intersection(files)
            with Repair(folder) as repair:
                contents = {out / file.relative_to(fetched.path): file.read_bytes() for file in campaign}
                repair.make_room(folder.manifest(), contents)
        # The manifest marks the folder as ours; the rows come last, so that each has its files.
        for file in sorted(
            files, key=lambda file: (file != fetched.manifest_path, file.parent.name == "runs")
        ):
            place = out / file.relative_to(fetched.path)
            place.parent.mkdir(parents=True, exist_ok=True)
            file.replace(place)
    refresh_gaps(folder)  # those of a running campaign may be older or newer than its rows
    return folder


def _download(client: Client, id: str, folder: Path) -> list[Path]:
    files = []
    with tempfile.TemporaryFile(dir=folder) as packed:
        client.download(id, packed)
        try:
            with zipfile.ZipFile(packed) as archive:
                for member in archive.infolist():
                    files.append(file := Path(archive.extract(member, folder)))
                    file.chmod(file.stat().st_mode | (member.external_attr >> 16 & stat.S_IXUSR))
        except zipfile.BadZipFile as error:
            raise InputError(f"{client.url} sent a damaged archive: {error}.") from None
    return files


def _continues(new: ResultsFolder, old: ResultsFolder) -> bool:
    rows = {*new.statuses()}
    sound, _ = read_sound_parts(old.runs_path, ["run_id"])
    earlier = {id for table in sound for id in table["run_id"].to_pylist()}
    return new.manifest().id == old.manifest().id and rows.issuperset(earlier)
