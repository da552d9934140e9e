"""Tabu search and polish."""
