"""Label-correcting solvers: one scan, with a choice of queue and of test for cycles."""
