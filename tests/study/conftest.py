import pytest

from study.helpers import SCENARIO


@pytest.fixture
def write_study(tmp_path):
    """Writes a study with these lines, beside its scenario."""

    def write(body, scenario=SCENARIO):
        folder = tmp_path / "inputs"
        folder.mkdir(exist_ok=True)
        (folder / "site.toml").write_text(scenario, encoding="utf-8")
        path = folder / "study.toml"
        path.write_text(f'version = 1\nscenario = "site.toml"\n{body}', encoding="utf-8")
        return path

    return write


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
