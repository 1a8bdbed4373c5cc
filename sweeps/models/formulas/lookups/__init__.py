"""Tables of a study as functions for its formulas. docs/reference/lookups.md describes them."""
