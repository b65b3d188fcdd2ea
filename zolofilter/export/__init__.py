"""Filters for other tools and for firmware."""
