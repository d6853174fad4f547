"""From a file to a table, and nothing else."""
