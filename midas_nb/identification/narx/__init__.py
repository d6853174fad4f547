"""Polynomial NARX and NARMAX classes."""
