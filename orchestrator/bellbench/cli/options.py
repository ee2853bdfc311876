"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

CampaignPath = Annotated[Path, typer.Argument(metavar="CAMPAIGN.yaml")]
CampaignOut = Annotated[Path | None, typer.Option(metavar="DIR", help="By default, results/NAME.")]
CampaignChanges = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change the campaign, as in limits.time=5. Repeatable."),
]
InstancePath = Annotated[
    Path, typer.Argument(metavar="INSTANCE", help="A JSON file, a folder of tables or a workbook.")
]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's JSON file.")]
ResultsPath = Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's results folder.")]
ResultsPaths = Annotated[
    list[Path], typer.Argument(metavar="DIR...", help="The results folders of one or more campaigns.")
]
PublishedValues = Annotated[
    Path | None, typer.Option(metavar="FILE.csv", help="Published or best-known values to show beside ours.")
]
RuleOverrides = Annotated[
    list[str] | None,
    typer.Option("--rule", metavar="NAME=VALUE", help="Set a rule of the instance. Repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
MlflowStore = Annotated[str | None, typer.Option(metavar="URI", help="Another store than the campaign's.")]
MlflowExperiment = Annotated[
    str | None, typer.Option(metavar="NAME", help="Another experiment than the campaign's.")
]
RayAddress = Annotated[
    str | None, typer.Option(metavar="RAY", help="Join this Ray cluster instead of starting one.")
]
Workers = Annotated[
    int | None, typer.Option(min=1, help="The most runs at once. By default, one for each core.")
]


def assignments(pairs: list[str] | None, flag: str) -> dict[str, Any]:
    """NAME=VALUE pairs. Values stay text for the field's own type to read; `null` or nothing is None."""
    return {name: None if text in ("", "null") else text for name, text in _texts(pairs, flag).items()}


def campaign_changes(pairs: list[str] | None) -> dict[str, Any]:
    from bellbench.campaign.yaml_file import parse_yaml_value

    return {path: parse_yaml_value(text) for path, text in _texts(pairs, "--set").items()}


def _texts(pairs: list[str] | None, flag: str) -> dict[str, str]:
    texts = {}
    for pair in pairs or []:
        name, equals, text = pair.partition("=")
        if not equals or not name.strip():
            raise typer.BadParameter(f'"{pair}" is not NAME=VALUE.', param_hint=flag)
        texts[name.strip()] = text.strip()
    return texts
