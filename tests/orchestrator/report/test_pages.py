"""The report and the plan pictures in Chromium."""

import json
from pathlib import Path

import plotly.graph_objects as go
import pytest

import bellbench
from bellbench import InputError
from bellbench.report.contents import write_report
from bellbench.report.figures.drawing import as_image
from bellbench.report.plan_page import Shown, plan_page
from bellbench.results.folder import ResultsFolder
from bellbench_solvers.core import registry
from bellbench_solvers.core.files import json_bytes, write_whole
from tests import support
from tests.orchestrator.browser import chromium, watched
from tests.orchestrator.campaigns import FORGETS_A_STOP, INSTANCE, ONE_BUS, TWO_BUSES
from tests.orchestrator.cli.test_compare import command
from tests.orchestrator.synthetic_results import AWKWARD, awkward_runs, run, write_results

SCRIPT = AWKWARD[0]
TRAVEL = {"metric": "euclidean", "speed_kmh": 60}
PLACES = [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 5000, "y": 0}, {"id": SCRIPT, "x": 5000, "y": 5000}]
COUNTY = {
    "problem": "scheduling",
    "schools": [{"id": SCRIPT, "bell": "08:00", "latest": "08:30"}],
    "trips": [
        {"id": "t1", "from": "a", "to": "b", "start": "07:30", "duration": 20},
        {"id": "t2", "from": "b", "to": SCRIPT, "start": "07:30", "duration": 20, "latest": "08:00"},
    ],
    "school_trips": [{"school": SCRIPT, "trip": "t2", "arrives_after": 20}],
}
COUNTY_PLAN = {"bells": {SCRIPT: "08:20"}, "starts": {"t1": "07:30", "t2": "07:55"}, "buses": [["t1", "t2"]]}
TOWN = {
    "problem": "transfers",
    "rules": {"capacity": 9, "earliest_pickup": "07:00", "max_walk": 10},
    "stops": [{"id": place["id"], "place": place["id"]} for place in PLACES],
    "schools": [{"id": "k", "stop": SCRIPT, "bell": "08:00"}],
    "pupils": [{"id": "p", "place": "a", "school": "k"}],
}
TOWN_PLAN = {
    "lines": [
        {"id": "L", "start": "07:30", "stops": ["a", "b"]},
        {"id": SCRIPT, "start": "07:37", "stops": ["b", SCRIPT]},
    ],
    "buses": [["L"], [SCRIPT]],
    "journeys": {
        "p": {"stop": "a", "legs": [{"line": line, "board": 0, "alight": 1} for line in ("L", SCRIPT)]}
    },
}
PLANS = {
    "routing": (INSTANCE, TWO_BUSES),
    "scheduling": (COUNTY, COUNTY_PLAN),
    "transfers": (TOWN, TOWN_PLAN),
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def page_of(instance, plan):
    problem = registry.problem(instance["problem"])
    instance = problem.instance_type.model_validate(
        {"name": SCRIPT, "travel": TRAVEL, "places": PLACES} | instance
    )
    plan = problem.parse_plan(plan, "plan")
    return plan_page(instance, Shown(plan, bellbench.check(instance, plan)))


def pictures(instance, plan):
    blocks = page_of(instance, plan).sections[0].blocks
    return {each.title: {trace["name"]: trace for trace in each.traces} for (each,), *_ in blocks}


def assert_sound(page, errors, requests, charts):
    drawn = page.locator(".chart:visible").filter(
        has=page.locator(".plot .trace path, .overplot .trace path")
    )
    assert drawn.count() == page.locator(".chart:visible").count() == charts
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth && !window.hit")
    assert (errors, requests) == ([], [page.url])
    for text in page.locator("script[type='application/json']").all_text_contents():
        go.Figure(json.loads(text))  # refuses any name or value that Plotly would silently ignore


def test_the_report_on_a_narrow_window(browser, tmp_path):
    report = write_report(ResultsFolder(write_results(tmp_path, awkward_runs())))
    with watched(browser, report.as_uri(), width=380) as (page, errors, requests):
        assert page.locator(".answer").inner_text().startswith(f"On routing, {SCRIPT} ranks first")
        assert set(AWKWARD) <= set(page.locator(".instances td").all_inner_texts())
        assert set(AWKWARD[1:]) <= set(page.locator(".legendtext").all_text_contents())
        page.get_by_role("button", name="Gap to bound").click()
        assert "40.0%" in page.locator("table:visible").nth(1).inner_text()
        page.get_by_role("combobox", name="Objective and bound over time").select_option(label="=1+1")
        assert_sound(page, errors, requests, charts=8)


@pytest.mark.parametrize(("problem", "charts"), [("routing", 2), ("scheduling", 4), ("transfers", 2)])
def test_plan_pictures(browser, tmp_path, problem, charts):
    (path := tmp_path / "plan.html").write_bytes(page_of(*PLANS[problem]).html())
    with watched(browser, path.as_uri()) as (page, errors, requests):
        assert "The plan is valid" in page.locator(".answer").inner_text()
        assert_sound(page, errors, requests, charts)


@pytest.mark.parametrize("problem", PLANS)
def test_plan_pictures_can_be_figures(problem):
    for (picture,), *_ in page_of(*PLANS[problem]).sections[0].blocks:
        assert picture.layout["yaxis"]["title"]["text"] in as_image(picture, "svg").decode()


def test_scheduling_shows_today_against_the_plan():
    drawn = pictures(COUNTY, COUNTY_PLAN)
    assert [drawn["Buses in use"][when]["y"] for when in ("today", "planned")] == [[2, 0], [1, 0, 1, 0]]
    assert [drawn["Bell times"][when]["x"] for when in ("today", "planned")] == [
        [8 * 3600],
        [8 * 3600 + 1200],
    ]
    assert drawn["Each bus's day"]["empty"]["x"] == [300]


def test_transfers_are_marked_where_they_happen():
    mark = pictures(TOWN, TOWN_PLAN)["Lines"]["transfer"]
    assert (mark["x"], mark["y"]) == ([5], [0])


@pytest.mark.parametrize("direction", ["to_school", "from_school"])
def test_a_routing_bus_is_cut_into_its_trips(direction):
    sites = [{"stop": "a"}, {"school": "k"}, {"stop": "b"}, {"school": "k"}][
        :: 1 if direction == "to_school" else -1
    ]
    visits = [site | {"at": at} for site, at in zip(sites, ["07:00", "07:01", "07:10", "07:12"], strict=True)]
    drawn = pictures(INSTANCE | {"rules": {"capacity": 9, "direction": direction}}, {"buses": [visits]})
    assert [drawn["Each bus's day"][name]["x"] for name in ("school k", "empty")] == [[60, 120], [540]]


def test_without_coordinates_there_is_no_map_but_the_rest():
    matrix = {
        "travel": {"metric": "matrix", "minutes": [[0] * 3] * 3},
        "places": [{"id": id} for id in "kab"],
    }
    assert [bool(traces) for traces in pictures(INSTANCE | matrix, TWO_BUSES).values()] == [False, True]


@pytest.mark.parametrize(
    ("instance", "plan"),
    [
        (INSTANCE, {"buses": [[], [{"stop": "nowhere", "at": "07:00"}, {"school": "k", "at": "08:00"}]]}),
        (COUNTY, {"starts": {"other": "07:00"}, "buses": [["t1", "other"]]}),
        (TOWN, TOWN_PLAN | {"lines": [{"id": "L", "start": "07:00", "stops": ["nowhere"]}]}),
    ],
)
def test_a_plan_of_another_instance_is_shown_with_its_violations(instance, plan):
    assert b"unknown_id" in page_of(instance, plan).html()


def stored(path, instance, *rows):
    """Rows with their plans, if any."""
    folder = ResultsFolder(write_results(path, [row for row, _ in rows]))
    write_whole(folder.instance_path(rows[0][0]["instance_id"]), json_bytes(instance))
    for row, plan in rows:
        if plan:
            write_whole(folder.plan_path(row["run_id"]), json_bytes(plan))
    return folder


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(run(SCRIPT, "pair", 2), TWO_BUSES), (run(SCRIPT, "pair", 1, seed=2), ONE_BUS)]
    rows += [(run("greedy", "pair", 2), TWO_BUSES), (run("broken", "pair", None), None)]
    return stored(tmp_path / "results", INSTANCE, *rows, (run("greedy", "other", None), None))


def test_show_sets_two_variants_of_a_campaign_side_by_side(browser, results):
    done = command("show", results.path, "--case", "pair", "--variant", "greedy", "--variant", SCRIPT)
    with watched(browser, Path(done.stdout.strip()).absolute().as_uri()) as (page, errors, requests):
        assert [text.partition(" and ")[0] for text in page.locator(".answer").all_inner_texts()] == [
            "The plan of greedy (seed 1) is valid: 2 buses",
            f"The plan of {SCRIPT} (seed 2) is valid: 1 bus",
        ]
        left, right = (
            each.bounding_box() for each in page.locator(".block", has_text="Each bus's day").all()
        )
        assert left["y"] == right["y"] and left["x"] < right["x"]
        assert len({page.locator(".chart").nth(at).bounding_box()["height"] for at in (2, 3)}) == 1
        assert_sound(page, errors, requests, charts=4)


@pytest.mark.parametrize(
    ("options", "buses"), [([], "1 bus "), (["--variant", SCRIPT, "--seed", 1], "2 buses")]
)
def test_show_takes_the_best_plan_of_those_that_fit(results, options, buses):
    done = command("show", results.path, "--case", "pair", *options)
    assert f"is valid: {buses}" in Path(done.stdout.strip()).read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "name one of the instances. Choose from:\n  other\n  pair"),
        (["--case", "pari"], 'Did you mean "pair"'),
        (["--case", "pair", "--variant", "gredy"], 'Did you mean "greedy"'),
        (["--case", "pair", "--variant", "greedy", "--seed", 2], 'greedy on pair has no seed "2"'),
        (["--case", "pair", "--variant", "broken"], "its status is crashed. It broke."),
        (["--case", "pair", "--out", "results/manifest.json"], "one of the results"),
    ],
)
def test_show_names_a_mistake(results, options, message):
    with pytest.raises(InputError, match=message):
        command("show", results.path, *options)


def test_the_report_draws_the_best_plan_if_it_can_be_read(results):
    page = write_report(results).read_text()
    assert "Best plan: trips" in page and "on pair, seed 2, with 1 bus" in page
    results.plan_path(run(SCRIPT, "pair", 1, seed=2)["run_id"]).write_text("{")
    assert "Best plan: trips" not in write_report(results).read_text()


def test_the_report_shows_no_pupils_home(tmp_path):
    town = {"format": 1, "name": "town", "travel": TRAVEL, "places": PLACES} | TOWN
    folder = stored(tmp_path, town, (run("a", "town", 2, problem="transfers"), TOWN_PLAN))
    page = write_report(folder).read_text()
    assert "Best plan: lines" in page and "pupil p" not in page
    assert b"pupil p" in page_of(TOWN, TOWN_PLAN).html()


def test_show_writes_beside_the_plan_and_tells_an_invalid_one(tmp_path):
    for name, document in {"pair": INSTANCE, "good": TWO_BUSES, "bad": FORGETS_A_STOP}.items():
        (tmp_path / f"{name}.json").write_text(json.dumps(document))
    done = [support.bellbench("show", "pair.json", plan, cwd=tmp_path) for plan in ("good.json", "bad.json")]
    assert [(each.returncode, each.stdout) for each in done] == [(0, "good.html\n"), (1, "bad.html\n")]
    assert "visit_once: stop b" in (tmp_path / "bad.html").read_text()
