"""What the searches for modulators share: agents whose removal leaves a simple graph."""
