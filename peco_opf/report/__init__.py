"""Plots, pages and CSV files, from plain tables."""
