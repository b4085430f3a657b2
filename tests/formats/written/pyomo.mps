* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME unknown
OBJSENSE
 MAX
ROWS
 N  o
 G  r_l_c_
 L  r_u_c_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     x(0) o 3
     x(1) r_l_c_ 1
     x(1) r_u_c_ 1
     z o -1
     z r_l_c_ 1
     z r_u_c_ 1
     ONE_VAR_CONSTANT o 7
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS r_l_c_ 1
     RHS r_u_c_ 2
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 LO BOUND x(0) 0
 UP BOUND x(0) 4
 LO BOUND x(1) 0
 UP BOUND x(1) 4
 FR BOUND z
QUADOBJ
     x(0) x(0) -2
     x(0) x(1) -1
     x(1) x(1) -2
ENDATA
