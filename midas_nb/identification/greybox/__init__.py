"""Classes given as model text, whose free symbols are the parameters."""
