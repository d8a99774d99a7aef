Minimize
 net: 2 beans + 3 rice - 7.995
Subject To
 protein: 4 beans + rice >= 6
 energy: beans + 3 rice >= 7
End
