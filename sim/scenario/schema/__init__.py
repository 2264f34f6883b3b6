"""The keys of a scenario file. The JSON Schema and the reference in the manual are generated from these classes."""
