\ A max-min whose t can rise for ever, with a slack that follows.
Maximize
 least: t
Subject To
 first: 3 a + b - 7 t >= 0
 second: 3 b - t >= 1
 count: a + b - spare = 2
End
