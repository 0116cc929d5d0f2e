import pytest
from click.testing import CliRunner

from dd2d.cli import main


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in an empty folder. An exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, [str(a) for a in arguments], catch_exceptions=False)
