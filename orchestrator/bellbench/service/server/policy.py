"""What a submitted campaign may not do. Checked quickly, before any of its files is read."""

from dataclasses import dataclass, replace

from bellbench.campaign.axes import Axes
from bellbench.campaign.grid import MAX_CASES
from bellbench.campaign.loading import CampaignFile
from bellbench.campaign.paths import named_paths, stays_inside
from bellbench.campaign.variants import SolverSource
from bellbench.service import limits
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.passwords import without_password
from bellbench_solvers.core.validation import validate


class Forbidden(InputError):
    """A valid campaign, which the operator does not allow."""


@dataclass(frozen=True)
class Policy:
    """The operator's choices."""

    allow_code: bool = False
    mlflow: str | None = None  # what `mlflow: true` means; without it, a store in each campaign's folder
    mlflow_url: str | None = None  # where browsers find that server
    other_stores: tuple[str, ...] = ()  # that a campaign may name
    max_threads: int | None = None  # known where no node can join


def enforce_policy(file: CampaignFile, policy: Policy) -> CampaignFile:
    """The campaign with the operator's MLflow store filled in, or a refusal."""
    _check_code(file, policy)
    _check_paths(file)
    store = _store(file, policy)
    _check_threads(file, policy)
    _check_size(file)
    return replace(file, campaign=file.campaign.model_copy(update={"mlflow": store}))


def _check_code(file: CampaignFile, policy: Policy) -> None:
    for index, entry in enumerate(file.campaign.solvers):
        if (entry.command or entry.python or entry.functions) and not policy.allow_code:
            key = "command" if entry.command else "python" if entry.python else "params"
            place = file.locate(("solvers", index, key))
            raise Forbidden(f"{place}: this service runs no submitted code; its operator can --allow-code.")


def _check_paths(file: CampaignFile) -> None:
    outside = [location for location, path in named_paths(file.campaign) if not stays_inside(path)]
    entries = enumerate(file.campaign.instances)
    outside += [("instances", index, "dataset") for index, entry in entries if entry.dataset]
    if outside:
        cause = "this lies outside what was sent. `bellbench submit` sends such files along."
        raise Forbidden(*(f"{file.locate(location)}: {cause}" for location in outside))


def _store(file: CampaignFile, policy: Policy) -> bool | str:
    wanted = file.campaign.mlflow
    if isinstance(wanted, bool):
        return wanted and (policy.mlflow or True)
    for store in filter(None, (policy.mlflow, *policy.other_stores)):
        if without_password(store).rstrip("/") == without_password(wanted).rstrip("/"):
            return store
    cause = "write true for the service's store, or ask its operator to --allow-mlflow this address."
    raise Forbidden(f"{file.locate(('mlflow',))}: {cause}")


def _check_threads(file: CampaignFile, policy: Policy) -> None:
    for index, entry in enumerate(file.campaign.solvers):
        threads = max(entry.limits.threads or file.campaign.limits.threads or [1])
        if policy.max_threads and threads > policy.max_threads:
            place = ("solvers", index) if entry.limits.threads else ()
            cause = f"a run wants {threads} cores, and the service has {policy.max_threads}."
            raise file.error((*place, "limits", "threads"), cause)


def _check_size(file: CampaignFile) -> None:
    """Counts a glob as one file. Building the grid counts again."""
    campaign = file.campaign
    axes = [
        Axes({"options": entry.options, "rules": entry.rules}, entry.together, file.at("instances", index))
        for index, entry in enumerate(campaign.instances)
    ]
    cases = sum(each.count for each in axes)
    variants = sum(SolverSource(file, index).count for index in range(len(campaign.solvers)))
    if cases > MAX_CASES or cases * variants * len(campaign.seeds) > limits.MAX_RUNS:
        limit = f"{limits.MAX_RUNS:,} runs or {MAX_CASES:,} instances"
        raise file.error((), f"its grid is over the limit of {limit}: split it.")
    if sum(_generated(file, index, each) for index, each in enumerate(axes)) > limits.MAX_GENERATED:
        cause = f"the sizes of its generated instances add up to over the limit of {limits.MAX_GENERATED:,}."
        raise file.error(("instances",), cause)


def _generated(file: CampaignFile, index: int, axes: Axes) -> int:
    name = file.campaign.instances[index].generate
    generator = registry.generators().get(name) if name else None
    if generator is None:
        return 0
    total = 0
    for point in axes.points():
        options = validate(generator, point["options"], file.at("instances", index, "options"))
        sizes = {option: value for option, value in options if type(value) is int and option != "seed"}
        for option, size in sizes.items():
            if size > limits.MAX_GENERATOR_SIZE:
                cause = f"over the limit of {limits.MAX_GENERATOR_SIZE:,}. Generate it, and send the file."
                raise file.error(("instances", index, "options", option), cause)
        total += max(sizes.values(), default=0)
    return total
