"""Whether a fit can be trusted: residual tests, scores and the choice of order."""
