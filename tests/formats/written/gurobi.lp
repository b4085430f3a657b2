\ Model my plan
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  3 x[0] + 2 y[New_York,1] - z[-1,a-b] + C3 + u[0.5] + 0 unused + 7 Constant
   + [ - 2 x[0] ^2 - 2 x[0] * C3 - 2 C3 ^2 ] / 2 
Subject To
 cap[0,a]: x[0] + y[New_York,1] <= 4
 R1: z[-1,a-b] >= 1
 r: x[0] - y[New_York,1] + Rgr = 2
 R3: <= 3
Lazy Constraints
 lazy: x[0] + C3 <= 30
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 x[0] <= 4
 -infinity <= y[New_York,1] <= 9
 z[-1,a-b] free
 -5 <= C3 <= -1
 -infinity <= u[0.5] <= -2
 Rgr <= 1
 Constant = 1
End
