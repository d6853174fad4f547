"""The notebooks as files: finding, copying, storing and exporting them."""
