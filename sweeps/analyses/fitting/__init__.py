"""Fitting inputs of a model to load tests, and design equations to sweeps."""
