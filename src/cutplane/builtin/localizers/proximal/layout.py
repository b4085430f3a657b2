"""The places of a `Program`'s numbers in its arrays, and the outcomes of a solve."""

ROOM, LIFT, GIVE, LEEWAY, LENGTH, WEIGHT, SLACK = range(7)
"""The lines of `rows`. LIFT is 1 for an objective cut, and GIVE is 1 for a vector of the metric."""
HEIGHT, ID, USED = range(7, 10)
"""Further lines for a bundle: a cut's value at the anchor, its id, and when it last had weight."""
BELOW, ABOVE, FREE, FORCE, STEP = range(5)
"""The lines of `axes`. FORCE is the weighted sum of the rows, and FREE is 1 where the step is not clipped."""
SOLVED, INFEASIBLE, UNFINISHED, FULL = range(4)
"""FULL asks for a larger factor."""
