"""Models from data: sample estimates, prediction-error fits and their validation."""
