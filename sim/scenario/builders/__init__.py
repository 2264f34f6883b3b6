"""Builders: each turns one kind of table in a scenario file into its part of the model."""
