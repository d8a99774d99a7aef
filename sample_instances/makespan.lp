\ Makespan: split three jobs over two machines so that the later one finishes as early as it can.
\ It shows a min-max model: the rows with t stretch, and the others stay fixed. The optimum is 5.
Minimize
 finish: t
Subject To
 lathe: 4 axle_lathe + 6 gear_lathe + 2 pin_lathe - t <= 0
 mill:  4 axle_mill  + 4 gear_mill  + 5 pin_mill  - t <= 0
 axle:  axle_lathe + axle_mill >= 1
 gear:  gear_lathe + gear_mill >= 1
 pin:   pin_lathe  + pin_mill  >= 1
End
