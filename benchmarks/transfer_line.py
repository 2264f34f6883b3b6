"""How a queue of pallets scales on the pymunk engine: the force on its stop, the time and the memory.

    python benchmarks/transfer_line.py [--pallets 20 60 200]

Each size is a whole `sim run` in a new process, which writes its result file. The time is CPU time. The first row, of
one pallet, shows what any run costs. Needs a Unix system.
"""

import argparse
import json
import tempfile

from waiting import SIM, execute


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pallets", type=int, nargs="+", default=[20, 60, 200])
    sizes = parser.parse_args().pallets
    print("| pallets | `stop_force` | error | time | peak memory | warnings |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for pallets in (1, *sizes):
            command = [*SIM, "run", "transfer-line", "--set", f"pallets={pallets}", "--json"]
            printed, seconds, megabytes = execute(command, folder)
            summary = json.loads(printed)
            force = next(check for check in summary["checks"] if check["name"] == "stop_force")
            cells = [pallets, f"{force['simulated']:.2f} N", f"{force['simulated'] / force['expected'] - 1:.0e}"]
            cells += [f"{seconds:.1f} s", f"{megabytes:.0f} MB", len(summary["warnings"])]
            print(f"| {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    main()
