"""Reductions, bounds, one module or package a method, and the choice among them."""
