"""The papers' figures, as study files."""
