"""[optimise]: the best design that passes its checks, and the runners-up."""
