*SENSE:Maximize
NAME          bakery
ROWS
 N  OBJ
 L  _C1
 G  open
 L  spare
COLUMNS
    bread     _C1        1.000000000000e0
    bread     open       1.000000000000e0
    bread     OBJ       -3.000000000000e0
    MARK      'MARKER'                 'INTORG'
    cakes     _C1        2.000000000000e0
    cakes     OBJ       -4.000000000000e0
    MARK      'MARKER'                 'INTEND'
    rolls     _C1        1.000000000000e0
    rolls     OBJ       -1.000000000000e0
    MARK      'MARKER'                 'INTORG'
    stall     open       1.000000000000e0
    stall     OBJ       -5.000000000000e0
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       _C1        9.500000000000e0
    RHS       open       1.000000000000e0
    RHS       spare      3.000000000000e0
BOUNDS
 UP BND       bread      4.000000000000e0
 LO BND       cakes      0.000000000000e0
 LO BND       rolls     -1.000000000000e0
 BV BND       stall   
ENDATA
