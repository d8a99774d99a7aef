Minimize
 count: a + b
Subject To
 odd: 2 a + 2 b = 3
General
 a b
End
