"""The frozen, SI description of a machine, which scenarios build and engines run."""
