"""Any bytes give an instance or an error that names the file."""

import copy
import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bellbench_solvers
from bellbench_solvers.core.errors import InputError
from tests.fuzzing import damaged
from tests.solvers.core.reading.samples import DOCUMENT, DRIVES, MATRIX_RULES, TABLES, saved, workbook

pytestmark = pytest.mark.filterwarnings("ignore::bellbench_solvers.core.errors.InputWarning")
WITH_MATRIX = TABLES | {"rules": MATRIX_RULES, "travel": DRIVES}
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["id", "x"]), inner),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


@pytest.fixture(scope="module")
def book():
    content = io.BytesIO()
    workbook().save(content)
    return content.getvalue()


def reads_or_refuses(path, content=None):
    if content is not None:
        path.write_bytes(content)
    try:
        assert bellbench_solvers.read(path).document()["format"] == 1
    except InputError as error:
        assert all(fault.startswith(str(path)) for fault in error.faults)


@settings(max_examples=300)
@given(st.data(), st.sampled_from(list(WITH_MATRIX)))
def test_tables(folder, data, name):
    reads_or_refuses(saved(folder, **WITH_MATRIX | {name: data.draw(damaged(WITH_MATRIX[name].encode()))}))


@settings(max_examples=150)
@given(damaged(json.dumps(DOCUMENT).encode()))
def test_json_bytes(folder, content):
    reads_or_refuses(folder / "a.json", content)


@settings(max_examples=150)
@given(st.data(), VALUES)
def test_json_values(folder, data, value):
    node = document = copy.deepcopy(DOCUMENT)
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or data.draw(st.integers(0, 3)) == 3:
            break
        node = node[key]
    node[key] = value
    reads_or_refuses(folder / "a.json", json.dumps(document).encode())


@given(st.data())
def test_workbook_bytes(folder, book, data):
    reads_or_refuses(folder / "a.xlsx", data.draw(damaged(book)))


@given(st.data())
def test_workbook_parts(folder, book, data):
    with zipfile.ZipFile(io.BytesIO(book)) as whole, zipfile.ZipFile(folder / "a.xlsx", "w") as out:
        victim = data.draw(st.sampled_from(whole.namelist()))
        for name in whole.namelist():
            out.writestr(name, data.draw(damaged(whole.read(name))) if name == victim else whole.read(name))
    reads_or_refuses(folder / "a.xlsx")
