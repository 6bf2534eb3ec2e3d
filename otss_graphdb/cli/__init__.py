"""The `otss` command: a command parses, calls one API function, and prints."""
