"""The interactive report: its data, its markup, and the style sheet and scripts that it carries."""
