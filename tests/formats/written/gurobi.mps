NAME my plan
OBJSENSE MAX
ROWS
 N  OBJ
 L  cap[0,a]
 G  R1      
 E  r       
 L  R3      
LAZYCONS
 L  lazy    
COLUMNS
    C0(3)     OBJ       3
    C0(3)     cap[0,a]  1
    C0(3)     r         1
    C0(3)     lazy      1
    C1(2)     OBJ       2
    C1(2)     cap[0,a]  1
    C1(2)     r         -1
    C2(1)     OBJ       -1
    C2(1)     R1        1
    C3(1)     OBJ       1
    C3(1)     lazy      1
    C4(0)     OBJ       1
    C5(0)     OBJ       0
    C6(1)     r         1
RHS
    RHS1      OBJ       -7
    RHS1      cap[0,a]  4
    RHS1      R1        1
    RHS1      r         2
    RHS1      R3        3
    RHS1      lazy      30
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      C0(3)     4
 MI BND1      C1(2)   
 UP BND1      C1(2)     9
 FR BND1      C2(1)   
 LO BND1      C3(1)     -5
 UP BND1      C3(1)     -1
 MI BND1      C4(0)   
 UP BND1      C4(0)     -2
 UP BND1      C6(1)     1
QUADOBJ
    C0(3)     C0(3)     -2
    C0(3)     C3(1)     -1
    C3(1)     C3(1)     -2
ENDATA
