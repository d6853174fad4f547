"""The kinds of exercise, in one module for each chapter."""
