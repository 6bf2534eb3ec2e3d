"""Measurements, each a set of ratios or costs within one run. See docs/benchmarks.md."""
