"""Enumeration over the twin classes that a vertex cover leaves."""
