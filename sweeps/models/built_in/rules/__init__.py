"""The model `axial`, whose design rules are data, and its presets."""
