import pytest
from serving import Workbench


@pytest.fixture(scope="session")
def shared_workbench(tmp_path_factory):
    """Its folder lies in one of its own, for files that it must not reach."""
    with Workbench(tmp_path_factory.mktemp("outside") / "plant") as workbench:
        yield workbench
        assert "Traceback" not in workbench.stop()[1]


@pytest.fixture
def workbench(shared_workbench, monkeypatch):
    """With an empty folder, which is also the working one."""
    shared_workbench.empty()
    monkeypatch.chdir(shared_workbench.folder)
    return shared_workbench
