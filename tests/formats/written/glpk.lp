\* Problem: m *\

Maximize
 o: + 3 x('a_b') + y - z
\* constant term = 7 *\

Subject To
 r(1): + x('a_b') + x(c~d) + y - ~r_2 = -9
 q: + z >= 1

Bounds
 0 <= ~r_2 <= 13
 0 <= x('a_b') <= 4
 0 <= x(c~d) <= 4
 -Inf <= y <= -2
 z free

End
