"""Data in and out: measured traces, fits to them, and CSV and DXF files."""
