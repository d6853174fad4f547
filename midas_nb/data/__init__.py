"""Data files, the bundled records, and their preparation for a fit."""
