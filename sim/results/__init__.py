"""From an engine's solution to what a user reads: metrics, checks, the audit, and result files."""
