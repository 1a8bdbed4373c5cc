"""Sensitivity and uncertainty studies."""
