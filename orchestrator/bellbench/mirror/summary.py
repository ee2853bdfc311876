"""The one MLflow run that stands for a whole results folder: its conclusion, report and main plots."""

import json
import tempfile
from pathlib import Path

from bellbench import __version__
from bellbench.campaign.identity import digest, digest_of
from bellbench.mirror.artifacts import SIZES_TAG
from bellbench.mirror.entries import text
from bellbench.mirror.experiment import DESCRIPTION_TAG, Experiment, MlflowRun
from bellbench.results.folder import ResultsFolder
from bellbench.results.parquet_set import parts

_GENERATED_TAG = "generated_description"
_MAX_TAG_CHARS = 8000
_MAX_RANKED = 15


def summarise(experiment: Experiment) -> str:
    """Creates the run or brings it up to date, and returns its id. It has no `run_id` tag and no metric."""
    manifest, stamp = experiment.manifest, _stamp(experiment.folder)
    found = list(experiment.runs("summary_of"))
    own = [run for run in found if experiment.is_own(run)]
    if not own and (alike := [run for run in found if run.tags.get("stamp") == stamp]):
        return alike[0].id  # a copy that still equals its original
    name, tags = text(f"Summary of {manifest.name}", 240), {"summary_of": manifest.id, "current": "true"}
    run = experiment.adopt(own[0] if own else experiment.create(name, None, tags))
    for restored in own[1:]:
        experiment.client.delete_run(restored.id)
    is_current = run.tags.get("stamp") == stamp
    if is_current and SIZES_TAG in run.tags and not experiment.lacks_artifacts(run):
        return run.id
    try:
        with tempfile.TemporaryDirectory() as scratch:
            description = text(_write_artifacts(experiment.folder, Path(scratch)))
            _describe(experiment, run, description, is_current)
            sizes = {file: file.stat().st_size for file in Path(scratch).iterdir()}
            experiment.log_artifacts(run, sizes)
        experiment.set_tag(run, SIZES_TAG, json.dumps({file.name: size for file, size in sizes.items()}))
    finally:
        experiment.client.set_terminated(run.id)
    experiment.set_tag(run, "stamp", stamp)
    return run.id


def _describe(experiment: Experiment, run: MlflowRun, description: str, is_current: bool) -> None:
    """The lines that people have added to the description, or changed, stay above the new one."""
    shown = run.tags.get(DESCRIPTION_TAG, "")
    if _GENERATED_TAG in run.tags:
        generated = run.tags[_GENERATED_TAG]
    else:
        # Nothing records which lines were generated. Assume all up to the last table, and keep the whole.
        generated = "" if is_current else shown[: shown.rfind("|\n") + 1]
        if generated:
            experiment.set_tag(run, "earlier_description", shown)
    ours = {*generated.splitlines(), *description.splitlines()}
    notes = [line for line in shown.splitlines() if line.strip() and line not in ours]
    whole = "\n\n".join(filter(None, ["\n".join(notes), description]))
    experiment.set_tag(run, DESCRIPTION_TAG, whole[:_MAX_TAG_CHARS])
    experiment.set_tag(run, _GENERATED_TAG, description)


def _stamp(folder: ResultsFolder) -> str:
    files = [folder.manifest_path, folder.published_path, *parts(folder.runs_path)]
    return digest_of(__version__, [digest(file.read_bytes()) for file in files if file.exists()])


def _write_artifacts(folder: ResultsFolder, place: Path) -> str:
    """Returns the description, as Markdown. The imports are slow, and seldom needed."""
    from bellbench.analysis.loading import load_results
    from bellbench.analysis.problem_analysis import analyse
    from bellbench.report.contents import main_charts, report_page
    from bellbench.report.figures.drawing import as_image
    from bellbench.report.table_formats import as_markdown, markdown_text
    from bellbench.report.variant_tables import ranking_table

    results = load_results([folder.path])
    analyses = analyse(results)
    page = report_page(results, analyses)
    (place / folder.report_path.name).write_bytes(page.html())
    for each in analyses:
        for name, picture in main_charts(each).items():
            (place / f"{each.comparison.problem}-{name}.png").write_bytes(
                as_image(picture, "png", has_title=True)
            )
    rankings = [(each.comparison.problem, ranking_table(each).cut(_MAX_RANKED)) for each in analyses]
    return "\n\n".join([*map(markdown_text, [*page.conclusions, *page.remarks]), as_markdown(rankings)])
