from functools import partial

import pytest
from results_support import BALL, Command, write

from sim.views import plots


@pytest.fixture
def sim_command(tmp_path, monkeypatch, capsys):
    """Calls `sim` in a folder that holds only ball.toml."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "ball.toml", BALL)
    return partial(Command, capsys)


@pytest.fixture
def plotted(monkeypatch):
    """What would be plotted, which is slow."""
    calls = []
    monkeypatch.setattr(plots, "plot_comparison", lambda *arguments: calls.append(arguments))
    return calls
