import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bellbench.campaign.spelling import value_of
from bellbench.campaign.yaml_file import MAX_BYTES, parse_yaml, parse_yaml_value
from bellbench_solvers.core.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::bellbench_solvers.core.errors.InputWarning")
CAMPAIGN = "name: Müller\nsolvers:\n  - greedy\n  - solver: scda\n    params:\n      variant: alg1\n"


def parsed(text):
    return parse_yaml(text.encode(), "c.yaml")[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, text) for text in ["7:30", "no", "on", "007", "10s", "2026-04-15", "0x10", ".nan", "1e999"]),
        ("1e5", 100_000.0),
        ("-3", -3),
        (".5", 0.5),
        ("TRUE", True),
        ("null", None),
        ("", None),
        ("'12'", "12"),
        ("[1, no, 7:30]", [1, "no", "7:30"]),
    ],
)
def test_values_are_read_as_their_author_means_them(text, value):
    for found in value_of([parsed(f"key: {text}")["key"], parse_yaml_value(text)]):
        assert (found, type(found)) == (value, type(value))


def test_a_value_on_the_command_line_keeps_what_yaml_would_cut():
    assert parse_yaml_value("line #4: north") == "line #4: north"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_gives_the_same_document(encoding):
    assert parse_yaml(CAMPAIGN.replace("\n", "\r\n").encode(encoding), "c.yaml")[0] == parsed(CAMPAIGN)


def test_places_are_named_by_line_and_path():
    locate = parse_yaml(CAMPAIGN.encode(), "c.yaml")[1]
    assert locate(("solvers", 1, "params")) == "c.yaml, line 5, solvers[1].params"
    assert locate(("solvers", 1, "absent", 0)) == "c.yaml, line 4, solvers[1].absent[0]"
    assert locate(()) == "c.yaml"


def test_merged_keys_give_way_to_own_keys():
    assert parsed("a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}")["b"] == {"x": 1, "y": 3}


def repeated_aliases(first, levels, width):
    lines = [f"k{n + 1}: &k{n + 1} [{', '.join([f'*k{n}'] * width)}]" for n in range(levels)]
    return "\n".join([f"k0: &k0 {first}", *lines])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", 'line 3, column 1: the key "a" is already given in line 1'),
        ("a:\n\t- 1", "line 2, column 1.*spaces"),
        ("file: *.json", "line 1.*in quotes"),
        ("a: &a [*a]", "no &a ends before"),
        ("a: 1\n---\nb: 2", "line 3.*second document"),
        ("a: !!python/name:len", "tag"),
        ("a: 1\nb: \x07", "line 2"),
        ("[" * 500, "limit of 30 levels"),
        (repeated_aliases("x", 40, 1), "limit of 30 levels"),
        (repeated_aliases("x", 9, 9), "aliases written out"),
        (repeated_aliases("x" * 50_000, 3, 9), "aliases written out"),
        ("#" * (MAX_BYTES + 1), "limit of 2,000,000 bytes"),
    ],
    ids=lambda value: value[:20],
)
def test_errors_name_their_place_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)


PIECES = [
    *"[]{}:,-?'\"\\\n\t #|>%",
    ": ",
    "- ",
    "&a ",
    "*a",
    "<<",
    "!!",
    "---",
    "a",
    "1",
    "é",
    "\\ud800",
    "%ff",
]


@settings(max_examples=300)
@given(st.binary() | st.lists(st.sampled_from(PIECES)).map(lambda pieces: "".join(pieces).encode()))
def test_any_bytes_give_a_document_or_a_clear_error(content):
    try:
        assert parse_yaml(content, "c.yaml")[1](("x",)).startswith("c.yaml, line ")
    except InputError as error:
        assert str(error).startswith("c.yaml")
