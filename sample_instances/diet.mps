* A diet: the cheapest day's food with enough protein, iron and fibre, and not too much fat.
* It shows a mixed model: three covering rows, one packing row and an upper bound.
NAME diet
ROWS
 N  cost
 G  protein
 G  iron
 G  fibre
 L  fat
COLUMNS
    oats      cost   0.3   protein  11
    oats      iron   4     fibre    10
    oats      fat    7
    lentils   cost   0.6   protein  24
    lentils   iron   7     fibre    11
    lentils   fat    1
    peanuts   cost   0.5   protein  26
    peanuts   iron   2     fibre    8
    peanuts   fat    49
    spinach   cost   0.9   protein  3
    spinach   iron   3     fibre    2
RHS
    need      protein  90  iron  18
    need      fibre    35  fat   50
BOUNDS
 UP most      lentils  1.5
ENDATA
