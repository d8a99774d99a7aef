* A bakery with more orders than oven hours: they need 12, and there are 8.
* It shows a proof of infeasibility, which names the oven and the two orders but not the flour.
NAME bakery
ROWS
 N  cost
 G  bread_order
 G  cake_order
 L  oven
 L  flour
COLUMNS
    bread   cost 1     bread_order 1
    bread   oven 0.1   flour 0.5
    rolls   cost 2     bread_order 1
    rolls   oven 0.2   flour 0.4
    cake    cost 4     cake_order 1
    cake    oven 0.3   flour 0.3
    tart    cost 3     cake_order 1
    tart    oven 0.4   flour 0.2
RHS
    day     bread_order 60   cake_order 20
    day     oven 8           flour 100
ENDATA
