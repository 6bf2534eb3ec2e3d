"""Files to and from networks."""
