Minimize
 cost: 2 beans + 3 rice
Subject To
 protein: 4 beans + rice >= 6
 energy: beans + 3 rice >= 7
 weight: beans + rice <= 4
End
