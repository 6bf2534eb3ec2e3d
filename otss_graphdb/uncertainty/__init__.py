"""Random thresholds, seeds and ties: sampling, estimates and robust seed sets."""
