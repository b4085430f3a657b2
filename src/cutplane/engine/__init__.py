"""The one loop, and what it works with. Nothing here names a concrete part. docs/development.md has a map.

`result`, `progress` and `settings` are light. Only a run imports the other modules.
"""
