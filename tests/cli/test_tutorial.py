"""The tutorial works as it is written."""

import re
import shlex
from pathlib import Path

TUTORIAL = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_every_step_of_the_tutorial_runs(sim_command):
    printed, commands = "", 0
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text("utf-8"), re.DOTALL):
        if language == "toml":
            with Path("flap.toml").open("a", encoding="utf-8") as file:
                file.write(block)
        elif language == "text":
            assert all(" ".join(line.split()) in " ".join(printed.split()) for line in block.splitlines()), printed
        else:
            printed = ""
            for words in map(shlex.split, block.splitlines()):
                done = sim_command(*words[1:])
                assert (words[0], done.code) == ("sim", 0), done.err
                assert "warning" not in done.err
                assert "-o" not in words or Path(words[words.index("-o") + 1]).stat().st_size
                printed, commands = printed + done.out, commands + 1
    assert commands >= 6
