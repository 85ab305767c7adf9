import pytest


@pytest.fixture(autouse=True)
def _pages_write_elsewhere(request, tmp_path_factory, monkeypatch):
    """The snippets in the docs may save files."""
    if request.node.path.suffix == ".md":
        monkeypatch.chdir(tmp_path_factory.mktemp("page"))
