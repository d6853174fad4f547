"""The shapes that an answer can have: how each is read, compared and written."""
