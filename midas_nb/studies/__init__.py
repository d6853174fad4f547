"""From a record to a checked forecast: preparation, the choice of a model, and the backtest."""
