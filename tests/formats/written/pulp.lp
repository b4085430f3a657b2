\* my_plan *\
Maximize
OBJ: - e1 + u + w + 3 x_0_ + 2 y_('a',_1)
Subject To
_C1: e1 + 6.12323399574e-17 y_('a',_1) >= 1
_C2: x_0_ - y_('a',_1) = 1
cap_1: x_0_ + y_('a',_1) <= 4
Bounds
 e1 free
 -inf <= u <= -2
 -5 <= w <= -1
 x_0_ <= 4
 -inf <= y_('a',_1) <= 9
End
