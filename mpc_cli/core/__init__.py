"""What every stage stands on: arrays, the sparse matrix, and packed names."""
