"""Balance two opinions in a social network with the fewest extra seeds."""
