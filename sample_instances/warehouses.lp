\ Which warehouses should open? A shop is served only by one that is open. The drivers' hours can be stretched at a price.
Minimize
 cost: 30 open_north + 24 open_south + 28 open_east + 4 overtime
  + 4 north_a + 6 north_b + 15 north_c + 14 south_a + 5 south_b + 5 south_c + 5 east_a + 13 east_b + 4 east_c
Subject To
 shop_a: north_a + south_a + east_a = 1
 shop_b: north_b + south_b + east_b = 1
 shop_c: north_c + south_c + east_c = 1
 north_serves_a: north_a - open_north <= 0
 north_serves_b: north_b - open_north <= 0
 north_serves_c: north_c - open_north <= 0
 south_serves_a: south_a - open_south <= 0
 south_serves_b: south_b - open_south <= 0
 south_serves_c: south_c - open_south <= 0
 east_serves_a: east_a - open_east <= 0
 east_serves_b: east_b - open_east <= 0
 east_serves_c: east_c - open_east <= 0
 hours: 2 north_a + 3 north_b + 7 north_c + 7 south_a + 2 south_b + 2 south_c + 2 east_a + 6 east_b + 2 east_c
  - overtime <= 8
Binary
 open_north open_south open_east
End
