* SCIP STATISTICS
*   Problem name     : model
*   Variables        : 2 (0 binary, 0 integer, 0 implicit integer, 2 continuous)
*   Constraints      : 1
NAME          model
OBJSENSE
  MAX
ROWS
 N  Obj 
 L  c1 
COLUMNS
    x[0]      Obj                              3  c1                               1 
    y         Obj                              1  c1                               1 
RHS
    RHS       c1                               4  Obj                             -7 
RANGES
    RANGE     c1                              13 
BOUNDS
 UP Bound     x[0]                             4 
 MI Bound     y                                  
 UP Bound     y                               -2 
ENDATA