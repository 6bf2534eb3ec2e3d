"""The functions behind the public names of `otss_graphdb`, one module a topic."""
