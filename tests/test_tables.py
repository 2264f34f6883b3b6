import math

import numpy as np
import pytest

from sim.errors import InputError
from sim.tables import read_table

CLEAN = "t [ms],F [N]\n0,1.5\n0.5,-2.25\n1,1200.5\n"
VALUES = [[0, 1.5], [0.5, -2.25], [1, 1200.5]]


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").encode(),
        CLEAN.replace(",", "|").encode(),
        CLEAN.replace(",", "   ").encode(),
        CLEAN.replace("-", "\u2212").replace("1200", "1\u00a0200").encode(),
        CLEAN.replace("1200.5", '"1,200.5"').encode(),
        CLEAN.replace("\n", ",\n\n").encode(),
        f"Scope 7, channel 1\nPoints,3\n\n{CLEAN}Total,1199.75\n".encode(),
        f"sep=;\n{CLEAN.replace(',', ';')}".encode(),
        b't (ms),F (N)\n"0","1,5"\n"0,5","-2,25"\n"1","1200,5"\n',
        b"t;F\nms;N\n0;1,5\n5e-1;-2,25\n1;1.200,5\n",
        b"t_ms,F / N\n0,+1.5\n.5,-2.25\n1.,1.2005E+03",
        b"t,F\n0 ms,1.5 N\n0.5 ms,-2.25 N\n1ms,1.2005e3 N\n",
        b"t [ms],F [N]\nms,-\n0 ms,1.5\n0.5 ms,-2.25\n1 ms,1200.5\n",
        b"Model,X\nPoints,3\nt,F\nms,N\n0,1.5\n0.5,-2.25\n1,1200.5\n",
        "t （ms）,F［N］\n０,１．５\n0.5,－2.25\n1,1200.5\n".encode(),
    ],
    ids=range(17),
)
def test_a_table_saved_another_way_is_the_same(data):
    table = read_table(data, "a.csv")
    assert (table.names, table.units, table.values.tolist()) == (["t", "F"], ["ms", "N"], VALUES)


def test_a_cyrillic_header_in_its_windows_encoding():
    table = read_table("Время, мс;Сила, Н\n0;1,5\n1;2\n".encode("cp1251"), "a.csv")
    assert (table.names, table.units) == (["Время", "Сила"], ["мс", "Н"])


@pytest.mark.parametrize("row", ["NaN,1", "n/a,1", ",1", "0,", "0,-"])
def test_a_gap_in_the_first_row_does_not_make_it_the_header(row):
    table = read_table(f"t [s],x [m]\n{row}\n1,2\n2,3\n".encode(), "a.csv")
    assert (table.units, table.values.shape, np.isnan(table.values[0]).sum()) == (["s", "m"], (3, 2), 1)


def test_channels_may_be_named_by_numbers():
    table = read_table(b"x-axis,1,2\nsecond,Volt,Volt\n0,1,2\n1,2,3\n", "a.csv")
    assert (table.names, table.units) == (["x-axis", "1", "2"], ["second", "Volt", "Volt"])
    assert read_table(b"time,1,2\n0,1,2\n1,2,3\n", "a.csv").names == ["time", "1", "2"]


def test_no_header_and_an_empty_cell():
    table = read_table(b"0,1\n1,\n2,3\n", "a.csv")
    assert table.names == ["column 1", "column 2"]
    np.testing.assert_equal(table.values, [[0, 1], [1, math.nan], [2, 3]])


@pytest.mark.parametrize(
    ("data", "line", "message"),
    [
        (b"t;x\n0;1,200\n1;2,400\n", 2, "ambiguous"),
        (b"t,x\n0,0,1,5\n0,5,2,5\n", 1, "semicolons"),
        (b"t,x\n0,1\n1,2o\n2,3\n", 3, "not a number"),
        (b"t,x\n0,1\n1,1e999\n", 3, "finite"),
        (b"t [s],x\nabout 0,1\n1,2\n2,3\n", 2, "not a number"),
        (b"t,x\n#DIV/0!,1\n1,2\n2,3\n", 2, "not a number"),
        (b"t,x\n0o,1\n1,2\n2,3\n", 2, "not a number"),
        (b"t,x\n0,1o\n1,2\n2,3\n", 2, "not a number"),
        (b"t,x\n0 ms,1\n1 ms,2\n2 s,3\n", 4, "one unit"),
        (b"t [s],x\n0 ms,1\n1 ms,2\n", 2, "in s, but here in ms"),
        ("час,шлях\n0,1\n".encode() + b"1,2\xeb\n", 3, "not UTF-8"),
        (b"just words\n", None, "no row of numbers"),
        (b"", None, "no row of numbers"),
        (b"PK\x03\x04", None, "workbook"),
    ],
)
def test_what_cannot_be_read_is_placed(data, line, message):
    with pytest.raises(InputError, match=message) as caught:
        read_table(data, "a.csv")
    assert (caught.value.problems[0].file, caught.value.problems[0].line) == ("a.csv", line)
