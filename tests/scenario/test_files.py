"""Whole files: how they may be saved, how their mistakes are placed, and the limits."""

import codecs
import random
import re
from dataclasses import replace

import pytest
from scenario_support import BASE, FILES, SLIDER_CRANK, load, only_problem, problems

import sim
from sim import limits
from sim.errors import InputError
from sim.scenario import load_scenario

RELEASED = (FILES / "format-1.toml").read_text("utf-8")


@pytest.mark.parametrize("name", ["bouncing-ball", "slider-crank", "format-1"])
def test_released_files_pass_their_checks(name):
    """These files are never edited: a later format must go on reading them."""
    result = sim.run(FILES / f"{name}.toml")
    assert result.checks
    assert [check for check in result.checks if not check.passed] == []


UKRAINIAN = SLIDER_CRANK.replace("crank_length", "довжина").replace("50 mm", "50 мм").replace("300 rpm", "300 об/хв")
GERMAN = SLIDER_CRANK.replace("crank_length", "Länge").replace("1 um", "1 µm").replace("4 kg*cm^2", "4,0 kg·cm²")


@pytest.mark.parametrize(
    "data",
    [
        UKRAINIAN.encode("utf-8-sig"),
        UKRAINIAN.encode("utf-16"),
        UKRAINIAN.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + UKRAINIAN.encode("utf-16-be"),
        UKRAINIAN.replace("\n", "\r\n").encode("cp1251"),
        GERMAN.replace("\n", "\r").encode("cp1252"),
        GERMAN.replace("ä", "a\u0308", 2).encode(),
        SLIDER_CRANK.replace(" ", "\u00a0").encode(),
        SLIDER_CRANK.replace("crank_length", "曲柄").encode(),
    ],
    ids=range(9),
)
def test_a_file_saved_another_way_is_the_same_machine(tmp_path, data):
    (tmp_path / "a.toml").write_bytes(data)
    found, clean = load_scenario(tmp_path / "a.toml").model, load(SLIDER_CRANK).model
    assert [metric.value for metric in found.metrics] == [metric.value for metric in clean.metrics]
    assert replace(found, title=clean.title, metrics=clean.metrics) == clean  # metrics are shown in the file's units


def test_several_mistakes_come_at_once_in_the_order_of_the_file(tmp_path):
    text = SLIDER_CRANK
    for right, wrong in [
        ('mass = "0.4', 'mas = "0.4'),
        ('"0.8 kg"', '"0.8 N"'),
        ("1 ms", "1 mm"),
        ("(piston.x)", "(pistn.x)"),
    ]:
        text = text.replace(right, wrong, 1)
    (path := tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        load_scenario(path)
    assert [(problem.file, problem.line, problem.key) for problem in caught.value.problems] == [
        (str(path), 11, "run.sample"),
        (str(path), 17, "bodies.crank.mass"),
        (str(path), 22, "bodies.rod.mas"),
        (str(path), 45, "metrics.stroke"),
    ]
    assert str(caught.value.problems[2]) == f"{path}:22: bodies.rod.mas: this key is unknown. Did you mean 'mass'?"


@pytest.mark.parametrize(
    ("right", "wrong", "line", "message"),
    [
        ('"50 mm"', "50 mm", 5, "in quotes"),
        ('"50 mm"', "0,05", 5, "decimal point"),
        ('"50 mm"', "“50 mm”", 5, "straight quotes"),
        ('"50 mm"', '"1,200 mm"', 5, "decimals or thousands"),
        ("rod_length =", "crank_length =", 6, "twice"),
        ("format = 1", "format = 2", 1, "Upgrade"),
        ("format = 1", "format = true", 1, "format = 1"),
        ("[run]", "[run]\ngravity = [0, -1]", 10, "top of the file"),
        ("[joints]", "[joint]", 34, "'joints'"),
        ("[bodies.piston]", '[bodies."a/b"]\nmass = 1\n[bodies.piston]', 28, "Rename"),
        ("[0, 0]", "[0, 0, 0]", 14, "Give 2 items"),
    ],
)
def test_a_slip_is_placed_and_explained(right, wrong, line, message):
    (problem,) = problems(SLIDER_CRANK.replace(right, wrong, 1))
    assert problem.line == line
    assert message in str(problem)


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "format"), (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"), ("é".encode("utf-16")[:-1], "cut off")],
)
def test_what_is_no_scenario(tmp_path, data, message):
    (tmp_path / "a.toml").write_bytes(data)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "a.toml")


def test_an_unknown_name_suggests_a_shipped_one():
    with pytest.raises(InputError, match="Did you mean 'slider-crank'"):
        load_scenario("slider-crnk")


def test_a_damaged_file_is_loaded_or_refused():
    """Values are swapped for others of any kind, and lines and endings are lost."""
    odd = [
        "0",
        "-1",
        "1e30",
        "1e-30",
        "inf",
        "true",
        '""',
        '"t"',
        '"a.b"',
        '"*"',
        '"ground"',
        '"1 m"',
        "[]",
        "{}",
        "[0, 0]",
    ]
    values = list(re.finditer(r'"[^"\n]*"|(?<=[ \[])-?[\d.]+(?=[,\]\s])', RELEASED))
    choose, lines = random.Random(1), RELEASED.splitlines(keepends=True)
    texts = [RELEASED[: choose.randrange(len(RELEASED))] for _ in range(10)]
    texts += ["".join(lines[:line] + lines[line + 1 :]) for line in choose.sample(range(len(lines)), 15)]
    texts += [RELEASED[: v.start()] + choose.choice(odd) + RELEASED[v.end() :] for v in choose.sample(values, 60)]
    refused = 0
    for text in texts:
        try:
            load(text)
        except InputError as error:
            assert error.problems
            refused += 1
    assert len(texts) / 2 < refused < len(texts)


@pytest.mark.parametrize(
    ("addition", "limit"),
    [
        ("bodies.a.count = 1e9", limits.BODIES),
        ("bodies.a = { count = 9000, points.p = { count = 9000, at = [0, 0] } }", limits.ELEMENTS),
        ('motions.m.segments = [{ count = 1000, segments = [{ count = 1000, dwell = "1 s" }] }]', limits.ELEMENTS),
        (
            'bodies.a = { count = 900, shapes.s = { type = "sprocket", teeth = 500, pitch = 1, roller = 0.3 } }',
            limits.SIDES,
        ),
        ('run.sample = "1 ps"', limits.SAMPLES),
        ('run.sample = "60 ns"', limits.OUTPUT_VALUES),
        ('run.sample = "10 us"\nbodies.a.count = 10000', limits.OUTPUT_VALUES),
        ("parameters.p = 1e31", "1e+30"),
    ],
)
def test_past_a_limit_the_limit_is_named(addition, limit):
    assert str(limit) in only_problem(addition).rule


def test_too_many_pairs_of_shapes(monkeypatch):
    monkeypatch.setattr(limits, "CONTACT_PAIRS", 99)
    assert "99 pairs" in only_problem('bodies.a.count = 10\ncontacts.c.between = ["a[*].rim", "a[*].rim"]').rule


def test_too_many_bodies_written_out(monkeypatch):
    monkeypatch.setattr(limits, "BODIES", 1)
    assert "the limit is 1" in problems(BASE + "[bodies.another]")[0].rule


def test_signals_that_double_are_refused_before_they_are_written_out():
    signals = "".join(f's{i} = "s{i + 1} + s{i + 1}"\n' for i in range(60))
    assert "too large" in problems(f'{BASE}[signals]\n{signals}s60 = "a.x"')[0].rule


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.toml").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match=f"limit is {limits.FILE_BYTES}"):
        load_scenario(tmp_path / "a.toml")
