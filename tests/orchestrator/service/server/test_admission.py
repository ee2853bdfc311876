import pytest

from bellbench.service.server.admission import admit
from bellbench.service.server.policy import Policy

ALLOWED = "postgresql://ann:Qx/Zy@127.0.0.1:1/runs"


@pytest.mark.parametrize("written", [ALLOWED, '"postgresql://ann:Qx\\/Zy@127.0.0.1:1/runs"'])
def test_a_submitted_password_is_not_kept_and_the_operators_is_used(tmp_path, written):
    path = tmp_path / "sent.yaml"
    path.write_text(f"instances: [{{generate: district}}]\nsolvers: [greedy]\nmlflow: {written}\n")
    assert admit(path, Policy(other_stores=(ALLOWED,))).file.campaign.mlflow == ALLOWED
    assert "ann@127.0.0.1" in path.read_text() and "Qx" not in path.read_text()
