"""Planning from reverse reachable sets, where the reach of one opinion is submodular."""
