"""Who does the work: a pool of helper threads, a communicator across shards of columns, and the count of cores."""
