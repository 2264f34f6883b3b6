"""How fast 720p videos are made, against how long they play.

    python benchmarks/video.py [NAME...]

Each time is of a whole `sim animate RESULT.h5` command, started cold: imports, planning, drawing and encoding.
The exit code is 1 if any video took longer to make than to play.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import imageio_ffmpeg

import sim
from sim.scenario.shipped import shipped_names


def measure(name, folder):
    """The seconds that a scenario's video plays for, and the seconds that it took to make."""
    result, video = folder / "result.h5", folder / "video.mp4"
    sim.run(name).save(result)
    command = [sys.executable, "-c", "import sys, sim.cli; sys.exit(sim.cli.main())", "animate", result, "-o", video]
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    made = time.perf_counter() - started
    return imageio_ffmpeg.count_frames_and_secs(str(video))[1], made


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="scenarios; default: all that are shipped")
    print("| scenario | plays | made in | times faster than it plays |\n|---|---|---|---|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for name in parser.parse_args().names or shipped_names():
            plays, made = measure(name, Path(folder))
            ratios.append(plays / made)
            print(f"| {name} | {plays:.1f} s | {made:.1f} s | {ratios[-1]:.2f} |", flush=True)
    return int(min(ratios) < 1)


if __name__ == "__main__":
    sys.exit(main())
