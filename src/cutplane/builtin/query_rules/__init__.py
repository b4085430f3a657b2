"""Query rules: where to ask the oracle."""
