"""Nomograms: finding an equation's form, laying it out as scales, and drawing the sheet."""
