"""The papers and benchmarks that the simulator is checked against. docs/validation.md describes them.

Nothing here shares a formula with the engines, and only the public API is used: that makes agreement evidence.
"""

from __future__ import annotations

from .catalogue import curves_for, printed_for
from .running import validate

__all__ = ["curves_for", "printed_for", "validate"]
