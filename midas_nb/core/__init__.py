"""What every layer shares: limits, the display of results, tables, safe writing and filtering."""
