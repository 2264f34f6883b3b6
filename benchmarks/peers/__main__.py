"""Time to a given error on mechsim, Exudyn and MuJoCo. Tables go to standard output as Markdown."""

from __future__ import annotations

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path

from benchmarks.peers import report
from benchmarks.peers.fresh import calls
from benchmarks.peers.problems import PROBLEMS
from benchmarks.peers.timing import OURS, SOLVERS, climb

PAGE = Path(__file__).parents[2] / "docs" / "speed.md"
OPENING, CLOSING = "<!-- measured -->", "<!-- end of measured -->"


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    add = parser.add_argument
    add("--problems", nargs="*", choices=PROBLEMS, default=list(PROBLEMS), help="default: all")
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS), help="default: all")
    add("--loops", nargs="*", type=int, default=[10, 100, 1000], help="sizes for the table of growth; none skips it")
    add("--budget", type=float, default=0.5, metavar="SECONDS", help="a solve is repeated for this long")
    add("--picture", type=Path, default=Path("results/speed.png"), help="where time is drawn against error")
    add("--publish", action="store_true", help="put the tables and the picture into docs/speed.md")
    given = parser.parse_args()
    if missing := [solver for solver in given.solvers if solver != OURS and not find_spec(solver)]:
        parser.error(f'{" and ".join(missing)} must be installed: pip install -e ".[bench]"')
    if any(loops < 1 for loops in given.loops):
        parser.error("--loops must be at least 1")
    if given.publish and (set(given.problems), set(given.solvers)) != (set(PROBLEMS), set(SOLVERS)):
        parser.error("--publish needs all problems and all solvers")
    return given


def main() -> None:
    given = arguments()
    ladders: report.Ladders = {name: {} for name in given.problems}
    for name, by_solver in ladders.items():
        for solver in given.solvers:
            by_solver[solver] = climb(solver, name, given.budget)
            for setting, error, seconds, _ in by_solver[solver]:
                print(f"{name:9}{solver:8}{error:8.1e}{1e3 * seconds:10.2f} ms  {setting}", file=sys.stderr)
    sections = [report.machine(given.solvers)]
    if ladders:
        sections.append(report.comparison(ladders, given.solvers))
        report.draw(ladders, PAGE.with_suffix(".png") if given.publish else given.picture)
    if ladders and OURS in given.solvers:
        sections.append(report.first_calls({name: calls(name, given.budget) for name in ladders}))
    if given.loops and OURS in given.solvers:
        sections.append(report.growth({loops: calls(loops, given.budget) for loops in given.loops}))
    text = "\n\n".join(sections)
    print(text)
    if given.publish:
        page = PAGE.read_text(encoding="utf-8")
        before, after = page.partition(OPENING)[0], page.partition(CLOSING)[2]
        PAGE.write_text(f"{before}{OPENING}\n{text}\n{CLOSING}{after}", encoding="utf-8")


if __name__ == "__main__":
    main()
