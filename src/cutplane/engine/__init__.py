"""The one loop, the cuts in hand, the search box and restarts. Nothing here names a concrete part.

`result`, `progress` and `settings` are light. Only a run imports the other modules.
"""
