"""Ways in: `solve`, ask and tell, checkpoints, SciPy, and the progress line."""
