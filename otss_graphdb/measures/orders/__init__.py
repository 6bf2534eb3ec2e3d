"""What treewidth, pathwidth and treedepth share: each is the cost of an order of the agents."""
