import errno
import os
import subprocess
import sys

import pytest
from results_support import BALL, write

from sim.errors import InputError
from sim.files import check_writable, replacing


def test_a_file_appears_only_when_it_is_whole(tmp_path):
    path = tmp_path / "new" / "folder" / "a.txt"
    with replacing(path) as temporary:
        temporary.write_text("whole")
        assert temporary.suffix == ".txt" and not path.exists()
    assert path.read_text() == "whole" and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("crash", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), InputError)]
)
def test_a_crash_keeps_the_earlier_file(tmp_path, crash, raised):
    path = write(tmp_path / "a.txt", "earlier")
    with pytest.raises(raised), replacing(path) as temporary:
        temporary.write_text("half")
        raise crash
    assert path.read_text() == "earlier" and list(tmp_path.iterdir()) == [path]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link.txt").symlink_to(write(tmp_path / "a.txt", "earlier"))
    with replacing(tmp_path / "link.txt") as temporary:
        temporary.write_text("later")
    assert (tmp_path / "link.txt").is_symlink() and (tmp_path / "a.txt").read_text() == "later"


@pytest.mark.parametrize(
    ("name", "words"),
    [("folder", "is a folder"), ("file/a.h5", "is a file"), ("pipe", "not an ordinary file"), ("a" * 300, "too long")],
)
def test_a_path_that_cannot_be_written_is_refused_beforehand(tmp_path, name, words):
    (tmp_path / "folder").mkdir()
    (tmp_path / "file").touch()
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match=words):
        check_writable(tmp_path / name)


def test_a_folder_without_write_permission_is_refused(tmp_path, monkeypatch):
    def deny(*_, **__):  # permissions themselves do not bind the root user, who may be running the tests
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(os, "open", deny)
    with pytest.raises(InputError, match="permission denied"):
        check_writable(tmp_path / "a.h5")


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "new" / "a.h5")
    assert list(tmp_path.iterdir()) == []


FULL_DISK = """
import resource, sys
from sim.cli import main
for room in (100, 3_000, 30_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    assert main(["run", "ball.toml", "-o", "out.h5"]) == 2
    assert main(["export", "ball.toml", "--detail", "-o", "out.csv"]) == 2 or room > 3_000
"""


def test_a_disk_that_fills_at_any_point_gives_a_message_and_loses_nothing(tmp_path):
    write(tmp_path / "ball.toml", BALL)
    earlier = write(tmp_path / "out.h5", "earlier")
    done = subprocess.run([sys.executable, "-B", "-c", FULL_DISK], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert all("no room for it" in line for line in done.stderr.splitlines()) and "top_speed" in done.stdout
    assert earlier.read_text() == "earlier" and not list(tmp_path.glob(".*"))
