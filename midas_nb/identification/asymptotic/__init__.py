"""Where the estimate goes as the record grows."""
