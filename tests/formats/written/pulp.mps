*SENSE:Maximize
NAME          my_plan
ROWS
 N  OBJ
 L  cap_1
 G  _C1
 E  _C2
COLUMNS
    e1        _C1        1.000000000000e+00
    e1        OBJ       -1.000000000000e+00
    u         OBJ        1.000000000000e+00
    w         OBJ        1.000000000000e+00
    x_0_      cap_1      1.000000000000e+00
    x_0_      _C2        1.000000000000e+00
    x_0_      OBJ        3.000000000000e+00
    y_('a',_1)  cap_1      1.000000000000e+00
    y_('a',_1)  _C1        6.123233995737e-17
    y_('a',_1)  _C2       -1.000000000000e+00
    y_('a',_1)  OBJ        2.000000000000e+00
RHS
    RHS       cap_1      4.000000000000e+00
    RHS       _C1        1.000000000000e+00
    RHS       _C2        1.000000000000e+00
BOUNDS
 FR BND       e1      
 MI BND       u       
 UP BND       u         -2.000000000000e+00
 LO BND       w         -5.000000000000e+00
 UP BND       w         -1.000000000000e+00
 UP BND       x_0_       4.000000000000e+00
 MI BND       y_('a',_1)
 UP BND       y_('a',_1)   9.000000000000e+00
ENDATA
