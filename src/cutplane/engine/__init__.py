"""The one loop, and what it works with. Nothing here names a concrete part. docs/development.md has a map.

`result`, `progress` and `settings` are light. Only a run imports the other modules. These words are used throughout:

- x is a point in the user's variables, and z the same point in the coordinates that the equalities leave free.
- A row is one constraint, linear or not. A point is on its rows if it violates none by more than rounding.
- The slack of a row is the violation that the search forgives.
- The magnitude of a number is the sum of the absolute values that were added up for it. It sets its rounding error.
- A term is a summand of a `Sum`. It is ready if it is cheap to call, and costly otherwise.
- The level is the least value that the objective has answered at a feasible point, and the leader is that point.
- A function lives elsewhere if a `Session` is told its answers.
- The judge, in proof/, grants `optimal` and `infeasible`. The anchor is the point at which it adds up a proof's cuts.
"""
