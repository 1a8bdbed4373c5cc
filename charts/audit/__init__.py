"""The papers' printed numbers, against ours."""
