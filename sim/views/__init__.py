"""Pictures of a machine and its run: plots, drawings, videos and the interactive report."""
