"""Nomogram sheets."""
