"""The one MLflow run that stands for a whole results folder: its conclusion, report and main plots."""

import tempfile
from pathlib import Path

from mlflow import MlflowClient
from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

from bellbench import __version__
from bellbench.campaign.identity import digest, digest_of
from bellbench.results.folder import ResultsFolder
from bellbench.results.parquet_set import parts

_MAX_DESCRIPTION_CHARS = 5000
_MAX_RANKED = 15


def summarise(client: MlflowClient, uri: str, experiment_id: str, folder: ResultsFolder) -> None:
    """Creates the run, or brings it up to date. It has no `run_id` tag and no metric."""
    manifest, stamp = folder.manifest(), _stamp(folder)
    found = client.search_runs([experiment_id], f"tags.summary_of = '{manifest.id}'", max_results=1)
    if found and found[0].data.tags.get("stamp") == stamp:
        return
    name, tags = f"Summary of {manifest.name}", {"summary_of": manifest.id, "current": "true"}
    run = found[0] if found else client.create_run(experiment_id, None, tags, name)
    with tempfile.TemporaryDirectory() as scratch:
        description = _write_artifacts(folder, Path(scratch))
        get_artifact_repository(run.info.artifact_uri, uri).log_artifacts(scratch)
    client.set_tag(run.info.run_id, "mlflow.note.content", description[:_MAX_DESCRIPTION_CHARS])
    client.set_terminated(run.info.run_id)
    client.set_tag(run.info.run_id, "stamp", stamp)


def _stamp(folder: ResultsFolder) -> str:
    files = [folder.manifest_path, folder.published_path, *parts(folder.runs_path)]
    return digest_of(__version__, [digest(file.read_bytes()) for file in files if file.exists()])


def _write_artifacts(folder: ResultsFolder, place: Path) -> str:
    """Returns the description, as Markdown. The imports are slow, and seldom needed."""
    from bellbench.analysis.loading import load_results
    from bellbench.analysis.problem_analysis import analyse
    from bellbench.report.contents import main_charts, report_page
    from bellbench.report.png import as_png
    from bellbench.report.table_formats import as_markdown, markdown_text
    from bellbench.report.variant_tables import ranking_table

    results = load_results([folder.path])
    analyses = analyse(results)
    page = report_page(results, analyses)
    (place / folder.report_path.name).write_bytes(page.html())
    for each in analyses:
        for name, picture in main_charts(each).items():
            (place / f"{each.comparison.problem}-{name}.png").write_bytes(as_png(picture))
    rankings = [(each.comparison.problem, ranking_table(each).cut(_MAX_RANKED)) for each in analyses]
    return "\n\n".join([*map(markdown_text, [*page.conclusions, *page.remarks]), as_markdown(rankings)])
