\* Source Pyomo model name=unknown *\

max 
o:
+7 ONE_VAR_CONSTANT
+3 x(0)
-1 z
+ [
-2 x(0) ^ 2
-2 x(0) * x(1)
-2 x(1) ^ 2
] / 2

s.t.

r_l_c_:
+1 x(1)
+1 z
>= 1

r_u_c_:
+1 x(1)
+1 z
<= 2

bounds
   1 <= ONE_VAR_CONSTANT <= 1
   0 <= x(0) <= 4
   0 <= x(1) <= 4
   -inf <= z <= +inf
end
