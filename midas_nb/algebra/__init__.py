"""Polynomials in z^-1, transfer functions, long division, stability and spectral factors."""
