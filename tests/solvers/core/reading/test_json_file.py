import json

import pytest

import bellbench_solvers
from bellbench_solvers.core.errors import InputError, InputWarning
from tests.solvers.core.reading.samples import CLEAN, DOCUMENT

TEXT = json.dumps(DOCUMENT, ensure_ascii=False)


def read(folder, text, encoding="utf-8"):
    (folder / "a.json").write_text(text, encoding)
    return bellbench_solvers.read(folder / "a.json").document()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_people_save_and_type_it(tmp_path, encoding):
    typed = TEXT.replace("07:45", "7.45 Uhr").replace("13:05", "1:05 PM").replace("routing", "Routing")
    assert read(tmp_path, typed.replace("true", '"yes"'), encoding) == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TEXT.replace('"pupils": 3', '"pupils": 3, "pupils": 4'),
            'stops, row 2: the key "pupils" is given 2',
        ),
        (TEXT.replace("32.5", "NaN"), "travel, speed_kmh"),
        (TEXT.replace("32.5", "9" * 5000), "digits"),
        (TEXT[:-1] + ",\n}", "a comma too many"),
        (TEXT[:-2], "ends too soon"),
        ("[" * 51 + "]" * 51, "limit of 50 levels"),
        ("[" * 100_000, "limit of 50 levels"),
        ("[]", "an instance is a JSON object"),
        (" ", "empty"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults_name_their_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"a.json.*{message}"):
        read(tmp_path, text)


def test_a_slip_in_an_optional_column_is_pointed_out(tmp_path):
    with pytest.warns(InputWarning, match='schools: the column "lastest" is ignored. Did you mean "latest"'):
        read(tmp_path, TEXT.replace("latest", "lastest"))
