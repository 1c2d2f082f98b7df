import subprocess
import sys

import pytest

from hybridbus_fmus.packaging.native import find_compiler


@pytest.fixture(scope="session")
def compiler():
    return find_compiler() or pytest.skip("no C compiler")


@pytest.fixture
def export_command(tmp_path, monkeypatch, capsys):
    """Runs `hybridbus export` in the test's folder; gives the exit status, and all that was printed."""
    from hybridbus.cli.app import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["hybridbus", "export", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run


@pytest.fixture(scope="session")
def python():
    """Runs a new interpreter, since FMUs that were loaded leave their modules behind. Gives its last line."""

    def run(*arguments, **options):
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[-1]

    return run
