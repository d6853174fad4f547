"""The estimates that have a formula: sample moments and least squares."""
