"""Homework for a class: a notebook for each student, and the grading of what comes back."""
