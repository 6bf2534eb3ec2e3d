"""The general exact method."""
