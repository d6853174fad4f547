"""The labs of each chapter."""
