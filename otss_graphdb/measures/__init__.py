"""Modulators and decompositions: a graph in, a witness and bounds out."""
