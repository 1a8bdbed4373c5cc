"""The geometry of nomograms."""
