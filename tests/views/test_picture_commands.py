import pytest
from views_support import BLOCK

from sim import api
from sim.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "block.toml").write_text(BLOCK)
    return tmp_path


def test_a_result_file_is_all_that_the_pictures_need(folder):
    assert main(["run", "block.toml", "-o", "b.h5"]) == 0
    (folder / "block.toml").unlink()
    assert main(["plot", "b.h5"]) == main(["report", "b.h5"]) == 0
    assert main(["animate", "b.h5", "--duration", "0.2", "--size", "320x180", "--inset", "blow:1 mm"]) == 0
    assert sorted(file.name for file in (folder / "results").iterdir()) == ["b.html", "b.mp4", "b.png"]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("animate --duration 1e6", "limit is 36000"),
        ("animate --speed 1e-6", "limit is 36000"),
        ("animate --speed 0", "--speed: 0 is not a positive"),
        ("animate --fps nan", "--fps: nan is not a positive"),
        ("animate --speed 1 --duration 2", "only one"),
        ("animate --size 641x360", "642x360"),
        ("animate --size big", "1280x720"),
        ("animate --size 99999x720", "4096"),
        ("animate --from 3s", "--from: 3 s is not within the run"),
        ("animate --from 1s --to 1s", "--to"),
        ("animate --to 2mm", "not a fixed time"),
        ("animate --view blok", "Did you mean 'block'"),
        ("animate --view block:5", "not a fixed length"),
        ("animate --inset 0:0:-1mm", "--inset: the width"),
        ("animate --signal block.x --signal block.vx --signal block.ax", "room for 2 units"),
        ("animate -o a.avi", ".mp4 or .gif"),
        ("animate --at 1s", "--at: it picks a single frame"),
        ("animate --at 3s -o a.png", "--at: 3 s is not within the run"),
        ("plot --from 2s", "--from: 2 s is not within the run"),
        ("plot --signal block.nothing", "--signal"),
        ("plot -o a.jpg", ".png or .svg or .pdf"),
        ("report -o block.toml/r.html", "cannot be written"),
    ],
)
def test_a_mistake_is_refused_before_the_run(folder, monkeypatch, capsys, words, said):
    monkeypatch.setattr(api, "result_for", lambda *_, **__: pytest.fail("the run was started"))
    command, *options = words.split()
    assert main([command, "block.toml", *options]) == 2
    assert said in capsys.readouterr().err
    assert [file.name for file in folder.iterdir()] == ["block.toml"]
