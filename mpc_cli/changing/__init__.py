"""After the first answer: change a model and solve it again, generate its columns, or repair it."""
