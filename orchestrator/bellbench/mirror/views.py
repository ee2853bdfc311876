"""The experiment's saved views, and the links to them in its description.

MLflow's table shows no metric unless a saved view asks for it. A view is a tag of the experiment, in the form
that MLflow's page writes. A column or chart for which no run has a value is hidden by the page.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from bellbench.mirror.experiment import DESCRIPTION_TAG, Experiment
from bellbench.mirror.settings import CELLS_VIEW, VARIANTS_VIEW, runs_page
from bellbench.mirror.variants import Standing
from bellbench_solvers.core.registry import PROBLEM_NAMES

_VIEW_TAG = "mlflow.sharedViewState.{}"
_NAME_COLUMN = "attributes.`Run Name`"
_LINKS_BEGIN = "**Views:** "
_MAX_SWEPT, _MAX_SWEEPS = 6, 3  # Databricks takes 5,000 characters a tag
State = dict[str, Any]


def has_views(experiment: Experiment) -> bool:
    return _VIEW_TAG.format(CELLS_VIEW) in experiment.tags


def save_views(experiment: Experiment, standings: Sequence[Standing], summary_id: str | None = None) -> None:
    experiment.read_tags()  # people may have edited them meanwhile
    problems = [name for name in PROBLEM_NAMES if any(each.problem == name for each in standings)]
    views = {VARIANTS_VIEW: ("Variants", _variants(standings, "tags.kind = 'variant'"))}
    for problem in problems if len(problems) > 1 else ():
        own = [each for each in standings if each.problem == problem]
        state = _variants(own, f"tags.kind = 'variant' and tags.problem = '{problem}'")
        views[f"{VARIANTS_VIEW}-{problem}"] = problem.capitalize(), state
    views[CELLS_VIEW] = "Single runs", _cells(standings)
    for key, (name, state) in views.items():
        _save(experiment, _VIEW_TAG.format(key), name, json.dumps(state, separators=(",", ":")))

    def page(view: str) -> str:
        return runs_page("", experiment.id, view).removeprefix("/")

    links = [f"[{name}]({page(key)})" for key, (name, _) in views.items()]
    links.insert(1, f"[Charts]({page(VARIANTS_VIEW)}&compareRunsMode=CHART)")
    if summary_id:
        links.append(f"[Summary and report](#/experiments/{experiment.id}/runs/{summary_id})")
    _describe(experiment, _LINKS_BEGIN + " · ".join(links))


def _save(experiment: Experiment, tag: str, name: str, state: str) -> None:
    """A view that somebody has changed in MLflow is theirs."""
    with suppress(KeyError, ValueError, TypeError):
        saved = json.loads(experiment.tags.get(tag, "{}"))
        if saved["updatedAt"] != saved["createdAt"]:
            return
    times = dict.fromkeys(("createdAt", "updatedAt"), experiment.created)
    experiment.set_own_tag(tag, json.dumps({"name": name, **times, "state": state}))


def _describe(experiment: Experiment, links: str) -> None:
    shown = experiment.tags.get(DESCRIPTION_TAG, "")
    notes = "\n".join(line for line in shown.splitlines() if not line.startswith(_LINKS_BEGIN)).strip()
    experiment.set_own_tag(DESCRIPTION_TAG, f"{links}\n\n{notes}".strip())


def _variants(standings: Sequence[Standing], query: str) -> State:
    sweeps = _sweeps(standings)
    failures = ["no_plan"] * any(each.metrics.get("no_plan") for each in standings)
    metrics = ["rank", "buses", "gap_to_best", "gap_to_bound", "runtime", *_goals(standings), *failures]
    swept = list(dict.fromkeys(name for names in sweeps for name in names))[:_MAX_SWEPT]
    longest = max((len(each.name) for each in standings), default=0)
    sections = [
        {"name": "Ranking", "display": True, "columns": 2, "cardHeight": min(300 + 14 * len(standings), 900)},
        *[{"name": "Sweeps", "display": True, "columns": 1}] * bool(sweeps),
        {"name": "Model metrics", "display": False},  # where MLflow charts all the others
    ]
    return _table(query, metrics, [f"params.`{name}`" for name in swept], longest) | {
        "orderByKey": "tags.`order`",
        "orderByAsc": True,
        "runsHiddenMode": "SHOW_ALL",
        "isAccordionReordered": True,
        "compareRunSections": [{"uuid": each["name"], "isReordered": True} | each for each in sections],
        "compareRunCharts": [
            {"uuid": f"chart-{number}", "metricSectionId": "Ranking", "runsCountToCompare": 100} | chart
            for number, chart in enumerate(_charts(sweeps))
        ],
    }


def _cells(standings: Sequence[Standing]) -> State:
    metrics = ["buses", "gap_to_best", "gap_to_bound", "runtime", *_goals(standings)]
    longest = max((each.longest_run_name for each in standings), default=0)
    return _table("tags.current = 'true' and tags.run_id != ''", metrics, ["tags.`status`"], longest)


def _goals(standings: Sequence[Standing]) -> list[str]:
    """Those beside the buses."""
    return [name for name in ("minutes", "objective") if any(name in each.metrics for each in standings)]


def _table(query: str, metrics: list[str], others: list[str], longest_name: int) -> State:
    """Names differ at their ends, so their column is as wide as the longest."""
    columns = [*(f"metrics.`{name}`" for name in metrics), *others]
    widths = {column: _width(len(column.split("`")[1]), 90) for column in columns}
    return {
        "searchFilter": query,
        "selectedColumns": columns,
        "columnOrder": [_NAME_COLUMN, *columns],
        "columnWidths": widths | {_NAME_COLUMN: _width(longest_name, 220)},
    }


def _width(characters: int, least: int) -> int:
    return min(max(50 + 7 * characters, least), 800)


def _charts(sweeps: list[list[str]]) -> Iterator[State]:
    for name in ("gap_to_best", "gap_to_bound", "buses", "runtime"):
        yield {"type": "BAR", "metricKey": name}
    across, up = ({"type": "METRIC", "key": name} for name in ("runtime", "gap_to_best"))
    yield {"type": "SCATTER", "xaxis": across, "yaxis": up}
    for names in sweeps:
        axes = {
            "selectedParams": names,
            "selectedMetrics": ["runtime", "gap_to_best"],
        }  # the last gives colour
        yield {"type": "PARALLEL", "metricSectionId": "Sweeps", **axes}


def _sweeps(standings: Sequence[Standing]) -> list[list[str]]:
    """For each solver of each problem, the parameters and limits in which its variants differ."""
    by_solver = defaultdict(list)
    for each in standings:
        by_solver[each.problem, each.solver].append(each.params)
    sweeps = []
    for first, *others in by_solver.values():
        shared = [name for name in first if name != "variant" and all(name in each for each in others)]
        swept = [name for name in shared if any(each[name] != first[name] for each in others)][:_MAX_SWEPT]
        if swept and swept not in sweeps:
            sweeps.append(swept)
    return sweeps[:_MAX_SWEEPS]
