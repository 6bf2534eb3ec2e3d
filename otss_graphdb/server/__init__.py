"""The local Neo4j: fetch, start, stop."""
