"""What every stage stands on: sparse columns, packed names, helper threads, and the team that sums across shards."""
