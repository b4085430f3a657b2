"""The started parts of a method, what they can do, and what they see of the run."""
