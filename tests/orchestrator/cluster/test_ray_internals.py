"""If a new Ray fails one of these, read its source, and mend cluster/ray_internals.py."""

import inspect
import os
import pkgutil
from unittest import mock

import pytest

from bellbench.cluster.settings import LOOPBACK_ENV, OFFLINE_ENV
from tests.support import ROOT

PARAMETERS = {
    "ray._private.utils:get_num_cpus": "override_docker_cpu_warning truncate",
    "ray._private.services:find_node_ids": "",
    "ray._private.services:get_ray_address_from_environment": "addr temp_dir",
    "ray._private.services:get_node_ip_address": "address",
    "ray._private.authentication.authentication_token_setup:ensure_token_if_auth_enabled": (
        "system_config create_token_if_missing"
    ),
    "ray._raylet:InnerGcsClient.get_all_node_info": "self timeout node_selectors state_filter",
}


def resolve(name):
    with mock.patch.dict(os.environ, OFFLINE_ENV | LOOPBACK_ENV):  # this may be Ray's first import
        return pkgutil.resolve_name(name)


@pytest.mark.parametrize(("name", "parameters"), PARAMETERS.items())
def test_a_private_function_has_the_parameters_that_we_know(name, parameters):
    assert list(inspect.signature(resolve(name)).parameters) == parameters.split()


@pytest.mark.parametrize(
    ("name", "reader"),
    [("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "ray._private.worker"), ("ENABLE_RAY_CLUSTER", "ray.scripts.scripts")],
)
def test_a_constant_that_we_set_exists_and_is_still_read(name, reader):
    assert isinstance(resolve(f"ray._private.ray_constants:{name}"), bool)
    assert f"ray_constants.{name}" in inspect.getsource(resolve(reader))


def test_the_head_describes_its_nodes_with_the_fields_that_we_read():
    assert inspect.isclass(resolve("ray._raylet:GcsClient"))
    node = resolve("ray.core.generated.gcs_pb2:GcsNodeInfo")()
    for field in ("state", "ALIVE", "node_id", "node_manager_address", "is_head_node"):
        assert hasattr(node, field), field


def test_no_other_module_uses_the_private_api():
    sources = (ROOT / "orchestrator").rglob("*.py")
    assert [path.name for path in sources if "ray._" in path.read_text()] == ["ray_internals.py"]
