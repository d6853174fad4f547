"""The prediction-error method: the cost, its gradients, and the Gauss-Newton search."""
