"""Text to equations, and coefficients to LaTeX and plain text."""
