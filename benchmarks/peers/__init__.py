"""Time to a given error, on mechsim, Exudyn and MuJoCo. docs/speed.md describes the method."""

import os

# One core for all: NumPy reads these when it is first imported.
for _library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
