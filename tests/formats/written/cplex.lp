\ENCODING=ISO-8859-1
\Problem name: 

Maximize
 obj1: 3 x(0)#0 + 2 y(a,1)#1 - _e1#2 + w#3 + u#4 + 0 unused#5 + [ - 2 x(0)#0 ^2
       - 2 x(0)#0 * w#3 - 2 w#3 ^2 ] / 2 + 7
Subject To
 c1: x(0)#0 + y(a,1)#1 <= 4
 c2: 6.12323399573677e-17 y(a,1)#1 + _e1#2 >= 1
 c3: x(0)#0 - y(a,1)#1 - Rgc3  = 1
 c4: <= 3
Bounds
 0 <= x(0)#0 <= 4
 -Inf <= y(a,1)#1 <= 9
      _e1#2 Free
-5 <= w#3 <= -1
 -Inf <= u#4 <= -2
 0 <= Rgc3 <= 1
End
