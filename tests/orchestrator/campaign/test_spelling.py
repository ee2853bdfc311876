"""Where text is meant, a value arrives as it was written."""

import pytest
from optuna.trial import FixedTrial

from bellbench.campaign.axes import as_text
from bellbench.campaign.grid import build_grid
from bellbench.campaign.loading import load_campaign
from bellbench.cli.options import campaign_changes
from bellbench.driver import open_session
from bellbench.results.folder import ResultsFolder
from bellbench.service.client.packing import pack
from bellbench.tuning.space import Space
from tests.orchestrator.campaigns import write_campaign, write_plugin

LISTED = "3.10, 3.1, +2, -0, 1.0, .5, 1e3, 1e-05, 1.0e-05, 007, 0x1F, 1_000, no, True, null, ~, 2027-01-02"
WORDS = LISTED.split(", ")
FIELDS = "tag: str = ''; rate: float = 0; tags: list[str] = []; maybe: str | None = ''"


@pytest.fixture
def load(tmp_path):
    def load(text, *changes):
        path = write_campaign(tmp_path, [write_plugin(tmp_path, "pass", fields=FIELDS)])
        path.write_text(f"instances: [pair.json]\n{text}")
        return build_grid(load_campaign(path, campaign_changes(list(changes))))

    return load


def described(grid):
    return {(cell.id, cell.variant.label) for cell in grid.cells}


def stored(grid, path):
    with open_session(grid, path):
        pass
    return build_grid(load_campaign(ResultsFolder(path).campaign_path))


def test_words_and_parameters_arrive_as_written_also_when_stored_or_submitted(load, tmp_path):
    grid = load(f"""
name: 2.50
solvers:
  - {{name: 1.10, command: [echo, "{{a-b/c}}", {LISTED}], params: {{a-b/c: [{LISTED}, 7.70]}}}}
  - {{python: mine.py, params: {{tag: [{LISTED}, 7.70], rate: 0.50, tags: [[{LISTED}]], maybe: ~}}}}
exclude: [{{params: {{a-b/c: 7.70}}}}, {{params: {{tag: 7.70, rate: .5}}}}]
""")
    commands, plugins = grid.variants[: len(WORDS)], grid.variants[len(WORDS) :]
    assert (grid.file.campaign.name, commands[0].label) == ("2.50", "1.10 a-b/c=3.10")
    assert list(commands[0].program.command[2:]) == WORDS
    assert [as_text(each.params["a-b/c"]) for each in commands] == WORDS
    assert [each.params for each in plugins] == [
        {"tag": word, "rate": 0.5, "tags": WORDS, "maybe": None} for word in WORDS
    ]
    assert described(stored(grid, tmp_path / "out")) == described(grid)
    (tmp_path / "sent.yaml").write_bytes(pack(tmp_path / "campaign.yaml", {"seeds": 1}).campaign)
    assert described(build_grid(load_campaign(tmp_path / "sent.yaml"))) == described(grid)


@pytest.mark.parametrize("word", ["3.10", "1e3", "TRUE", "null", ""])
def test_set_keeps_a_spelling_and_finds_names_with_dots(load, word):
    text = "solvers: [{name: 1.10, command: [echo, '{mip.gap}'], params: {mip.gap: 1}}, {python: mine.py}]"
    grid = load(text, f"solvers.1.10.params.mip.gap={word}", f"solvers.1.params.tag={word}")
    command, plugin = grid.variants
    assert as_text(command.params["mip.gap"]) == plugin.params["tag"] == word


def test_a_number_that_reaches_a_command_unchanged_stays_a_number_in_its_id(load):
    grid = load("solvers: [{name: e, command: [echo, '{x}'], params: {x: [5, 0.5, 1e-05, true, null]}}]")
    assert [each.params["x"] for each in grid.variants] == [5, 0.5, 1e-05, True, None]


def test_a_stored_number_is_not_taken_for_a_spelling(load, tmp_path):
    load("solvers: [{name: e, command: [echo, '{x}'], params: {x: 1}}]")
    grid = build_grid(load_campaign(tmp_path / "campaign.yaml", {"solvers.e.params.x": [1000.0, 2e-07]}))
    assert described(stored(grid, tmp_path / "out")) == described(grid)


def test_rules_options_and_paths_that_are_text(tmp_path):
    entries = "[2.10, {file: f, reader: gtfs, options: {routes: [[1.10, 7]]}, rules: {depot: 1.50}}]"
    (tmp_path / "c.yaml").write_text(f"{{instances: {entries}, solvers: [greedy]}}")
    short, full = load_campaign(tmp_path / "c.yaml").campaign.instances
    assert (short.file, full.options, full.rules) == ("2.10", {"routes": [["1.10", "7"]]}, {"depot": "1.50"})


def test_choices_to_tune_among_are_read_by_their_parameters_type(load):
    grid = load("solvers: [{python: mine.py}]\ntune: {params: {tag: [3.10, 3.1], rate: [1.0, 2.50]}}")
    first = FixedTrial({"tag": 0, "rate": 0})
    assert Space(grid, grid.file.campaign.tune).propose(first) == {"tag": "3.10", "rate": 1.0}


def test_a_python_solvers_parameter_may_have_an_alias(tmp_path):
    fields = "import pydantic as _p; steps: int = _p.Field(1, alias='max-iter'); del _p"
    entry = write_plugin(tmp_path, "pass", fields=fields) | {"params": {"max-iter": 4}}
    (variant,) = build_grid(load_campaign(write_campaign(tmp_path, [entry]))).variants
    assert variant.program.solver_type(tmp_path).model_validate(variant.params).steps == 4
