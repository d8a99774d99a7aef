"""Solving across MPI ranks, each of which holds some columns. See docs/cluster.md. Nothing else imports MPI."""
