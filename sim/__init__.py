"""Planar multibody simulation of the mechanisms of automatic machines."""
