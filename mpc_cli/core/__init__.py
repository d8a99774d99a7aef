"""What every stage stands on: sparse columns, packed names, and the team that sums across shards."""
