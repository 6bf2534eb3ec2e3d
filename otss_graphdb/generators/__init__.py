"""Instances from the paper, and seeded families of networks."""
