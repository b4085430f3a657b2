"""What a run has seen: its cuts, its best points, its counts and its time. Nothing here calls a function."""
