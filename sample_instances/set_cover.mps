* Set cover: five districts in a ring, and a fire station on each border, which serves both sides.
* It shows pure covering, and a relaxation: half of every station, at 2.5, beats any three whole ones.
NAME stations
ROWS
 N  cost
 G  north
 G  east
 G  south
 G  west
 G  harbour
COLUMNS
    mill     cost 1   north 1
    mill     east 1
    bridge   cost 1   east 1
    bridge   south 1
    market   cost 1   south 1
    market   west 1
    park     cost 1   west 1
    park     harbour 1
    pier     cost 1   harbour 1
    pier     north 1
RHS
    once     north 1  east 1
    once     south 1  west 1
    once     harbour 1
ENDATA
