"""The one loop, the cuts in hand, the search box and restarts. Nothing here names a concrete part.

`result`, `progress` and `settings` are light. The other modules load compiled kernels, so only a run imports them.
"""
