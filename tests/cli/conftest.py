from functools import partial

import pytest
from results_support import BALL, Command, write


@pytest.fixture
def sim_command(tmp_path, monkeypatch, capsys):
    """Calls `sim` in a folder that holds only ball.toml."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "ball.toml", BALL)
    return partial(Command, capsys)
