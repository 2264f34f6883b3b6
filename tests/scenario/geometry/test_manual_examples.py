import re
from pathlib import Path

import pytest
from geometry_support import load

DOCS = Path(__file__).parents[3] / "docs"
EXAMPLES = [
    block
    for page in ("motions.md", "cams.md")
    for block in re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)
]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example[:20])
def test_an_example_loads_without_a_warning(example):
    head = "" if example.startswith("[") else "[ground]\n"
    assert not load(head + example, cam="angle [deg],r [mm]\n0,30\n90,35\n180,40\n270,35").warnings
