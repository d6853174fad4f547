"""Models of processes: moments, spectrum, canonical form, predictors and simulation."""
