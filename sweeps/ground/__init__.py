"""Ground profiles and the files that they come from."""
