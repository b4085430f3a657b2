\ SCIP STATISTICS
\   Problem name     : model
\   Variables        : 2 (0 binary, 0 integer, 0 implicit integer, 2 continuous)
\   Constraints      : 1
Maximize
 Obj: +3 x[0] +1 y +7
Subject to
 c1_lhs: +1 x[0] +1 y >= -9
 c1_rhs: +1 x[0] +1 y <= +4
Bounds
 0 <= x[0] <= 4
 -inf <= y <= -2
End
