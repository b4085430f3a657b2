"""Running a study: worker processes, what they measure, and the folder that keeps it."""
