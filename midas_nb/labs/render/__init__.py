"""A lab on the screen, by ipywidgets and matplotlib. `page.LabPage` is the only way in."""
