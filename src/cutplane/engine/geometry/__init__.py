"""The coordinates in which parts search: the units, the search box and the slack of the rows."""
