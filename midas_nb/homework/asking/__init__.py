"""Questions that can be asked of any model, each with what the usual slips would give."""
