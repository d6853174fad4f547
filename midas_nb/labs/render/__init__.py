"""A scene as a picture, painted by matplotlib."""
