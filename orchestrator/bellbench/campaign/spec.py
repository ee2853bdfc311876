"""What a campaign file may say. The JSON Schema for editors is made from these classes."""

from contextlib import suppress
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from bellbench.campaign.axes import as_list
from bellbench.campaign.spelling import typed, value_of
from bellbench_solvers.core import registry
from bellbench_solvers.core.errors import InputError
from bellbench_solvers.core.model.fields import Id, Settings
from bellbench_solvers.core.run import Budget, Seconds
from bellbench_solvers.core.user_code.functions import references


def _as_word(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool | int | float) else value


def _short_for(key: str, full: Any) -> BeforeValidator:
    """Lets a list's entry be plain text, which stands for `{key: text}`."""
    return BeforeValidator(
        lambda entry: {key: entry} if isinstance(entry, str) else entry, json_schema_input_type=full | str
    )


def _one_or_more(item: Any) -> BeforeValidator:
    return BeforeValidator(as_list, json_schema_input_type=item | list[item])


Seed = Annotated[int, Field(ge=0, lt=2**31, strict=True)]
Word = Annotated[str, BeforeValidator(_as_word, json_schema_input_type=str | float | bool)]


class Limits(Budget):
    memory_gb: Annotated[float, Field(gt=0, le=1e6)] | None = None
    """A run is killed when its processes together hold more."""


class LimitAxes(Settings):
    time: Annotated[list[Seconds], _one_or_more(float | str)] | None = None
    """Seconds a run may take, or such as 10s, 5m, 1h. Without it, 10 s; with `iterations`, an hour."""
    iterations: Annotated[list[int], _one_or_more(int)] | None = None
    """Steps of a search or nodes of a tree. A run that ends by these, not by the clock, is repeatable."""
    threads: Annotated[list[int], _one_or_more(int)] | None = None
    """Cores reserved for a run."""
    memory_gb: Annotated[list[float], _one_or_more(float)] | None = None
    """A run is killed when its processes together hold more."""


class InstanceEntry(Settings):
    file: Id | None = None
    """A path or a glob, relative to the campaign file."""
    dataset: Id | None = None
    """A benchmark fetched with `bellbench data get`. `file` is then relative to it."""
    reader: Id | None = None
    """The reader of a foreign format, as in `bellbench import`."""
    generate: Id | None = None
    """A generator, in place of `file`."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Of the reader or generator. A list is an axis of the grid."""
    rules: dict[str, Any] = Field(default_factory=dict)
    """In place of the instance's own. A list is an axis of the grid."""
    together: list[str] = Field(default_factory=list)
    """Axes that advance in step instead of being crossed."""
    case: Id | None = None
    """What tables call it. By default, the instance's name and the rules set here."""

    @field_validator("options")
    @classmethod
    def _typed_options(cls, options: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        reader, generator = info.data.get("reader"), info.data.get("generate")
        with suppress(InputError):  # building the grid will name an unknown one
            if reader or generator:
                options = typed(
                    options, registry.reader(reader) if reader else registry.generator(str(generator))
                )
        return value_of(options)

    @field_validator("rules")
    @classmethod
    def _typed_rules(cls, rules: dict[str, Any]) -> dict[str, Any]:
        instances = (registry.problem(name).instance_type for name in registry.PROBLEM_NAMES)
        fields = (each.model_fields["rules"] for each in instances)
        return value_of(typed(rules, *(field.annotation for field in fields)))

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.generate is None):
            raise ValueError('give either "file" or "generate"')
        if self.generate and (self.reader or self.dataset):
            raise ValueError('"reader" and "dataset" go with "file", not with "generate"')
        if self.options and not (self.reader or self.generate):
            raise ValueError('"options" belong to a "reader" or to "generate". Did you mean "rules"?')
        return self


class SolverEntry(Settings):
    solver: Id | None = None
    """A built-in or installed solver, one of the `python` file's, or a `command`'s `solver` column."""
    python: Id | None = None
    """A file that defines a Solver, relative to the campaign file."""
    command: Annotated[list[Word], Field(min_length=1)] | None = None
    """A program and its arguments. It reads {instance} and writes {plan}."""
    files: list[Id] = Field(default_factory=list)
    """Further files that your solver needs. They travel with it, and a change in one gives new runs."""
    folder: Id | None = None
    """What this entry's paths are relative to, and where a command runs. By default, the campaign's."""
    name: Id | None = None
    """What tables call it. A command needs one."""
    problem: Id | None = None
    """Use it on this problem only."""
    params: dict[str, Any] = Field(default_factory=dict)
    """A list is an axis of the grid."""
    limits: LimitAxes = LimitAxes()
    """In place of the campaign's limits."""
    together: list[str] = Field(default_factory=list)
    """Axes that advance in step instead of being crossed."""
    start_from: Id | None = None
    """An earlier variant, whose plan for the same instance and seed this one starts from."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.command and self.python) or not (self.command or self.solver or self.python):
            raise ValueError('give one of "solver", "python" and "command"')
        if self.command and not self.name:
            raise ValueError('a command needs a "name"')
        if (self.files or self.folder) and not (self.command or self.python or self.functions):
            raise ValueError('"files" and "folder" go with "command", "python" or a function of your own')
        return self

    @property
    def functions(self) -> list[str]:
        """The user's functions that a built-in solver's parameters name."""
        is_built_in = not (self.command or self.python) and registry.is_built_in(self.solver or "")
        return list(references(self.params)) if is_built_in else []


class Exclusion(Settings):
    """Leaves out the runs that match all that is given. In names, * and ? and [a-z] are wildcards."""

    instance: Annotated[list[Id], _one_or_more(str)] | None = None
    """The name of an instance or of a case."""
    solver: Annotated[list[Id], _one_or_more(str)] | None = None
    """The name of a solver or of a variant."""
    problem: Annotated[list[Id], _one_or_more(str)] | None = None
    seed: Annotated[list[Seed], _one_or_more(int)] | None = None
    params: dict[str, Any] = Field(default_factory=dict)
    rules: dict[str, Any] = Field(default_factory=dict)
    """Rules that the campaign set."""


class Range(Settings):
    """The values that a parameter may take. A bare list stands for `choices`."""

    low: float | None = None
    high: float | None = None
    log: bool = False
    """Draw evenly from the logarithms."""
    choices: Annotated[list[Any], Field(min_length=2)] | None = None

    @model_validator(mode="after")
    def _ends_or_choices(self) -> Self:
        if self.model_fields_set == {"choices"} and self.choices:
            return self
        if self.choices or self.low is None or self.high is None:
            raise ValueError('give either "low" and "high", or a list of choices')
        if self.low >= self.high or (self.log and self.low <= 0):
            raise ValueError(f'"low" must be below "high"{", and above 0" * self.log}')
        return self


_AS_CHOICES = BeforeValidator(
    lambda given: {"choices": given} if isinstance(given, list) else given,
    json_schema_input_type=Range | list[Any],
)


class Tuning(Settings):
    params: Annotated[dict[str, Annotated[Range, _AS_CHOICES]], Field(min_length=1)]
    """The parameters to tune, each with its range."""
    trials: Annotated[int, Field(ge=1, le=10_000)] = 30
    """How many candidates to try."""
    at_once: Annotated[int, Field(ge=1, le=1000)] = 4
    """How many are proposed together. More keep more cores busy; fewer learn more from each other."""
    holdout: Annotated[list[Id], _one_or_more(str)] | None = None
    """The names of the instances that only judge the winner. * and ? and [a-z] are wildcards."""
    holdout_share: Annotated[float, Field(gt=0, lt=1)] = 0.33
    """Without `holdout`, the share of the instances to hold out."""
    seed: Seed = 1
    """Of the search and of the choice of instances."""


class Campaign(Settings):
    """A bellbench campaign: every solver variant on every instance, with every seed."""

    format: Literal[1] = 1
    name: Annotated[Id, Field(max_length=200)]
    """Names the MLflow experiment and the default results folder. By default, the file's name."""
    instances: Annotated[
        list[Annotated[InstanceEntry, _short_for("file", InstanceEntry)]], Field(min_length=1)
    ]
    solvers: Annotated[list[Annotated[SolverEntry, _short_for("solver", SolverEntry)]], Field(min_length=1)]
    seeds: Annotated[list[Seed], Field(min_length=1), _one_or_more(int)] = Field(default=[1])
    limits: LimitAxes = LimitAxes()
    exclude: list[Exclusion] = Field(default_factory=list)
    published: Id | None = None
    """A CSV file of published or best-known values, which reports show beside ours."""
    tune: Tuning | None = None
    """What `bellbench tune` searches. `bellbench run` ignores it."""
    mlflow: Annotated[bool | Id, Field(union_mode="left_to_right")] = True
    """True for a store inside the results folder, or a tracking URI, or false."""
    mlflow_experiment: Annotated[Id, Field(max_length=500)] | None = None
    """The MLflow experiment, if it is not to be called `name`. Databricks wants a path."""
