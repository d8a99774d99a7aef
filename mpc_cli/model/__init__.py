"""What every stage shares: the Model, the Answer, the options and the tolerances."""
