import shutil

import pytest

from tests.orchestrator.mirror.stores import synced, with_plans
from tests.orchestrator.synthetic_results import run


@pytest.fixture(scope="session")
def mirrored_folder(tmp_path_factory):
    """Two rows in the folder's own store. Tests change only copies of it."""
    folder = with_plans(tmp_path_factory.mktemp("50% of #1"), [run("a", "x", 5), run("b", "x", 4)])
    assert synced(folder).done
    return folder


@pytest.fixture
def copy(mirrored_folder, tmp_path):
    return shutil.copytree(mirrored_folder, tmp_path / "a copy?")
