"""Parametric studies, design charts and nomograms for pile foundations."""
