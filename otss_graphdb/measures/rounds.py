"""The paper's bounds on the number of rounds in which the process can still change."""


def rounds_by_modulator(modulator_size: int, component_size: int) -> int:
    """The bound for a modulator that leaves components of at most `component_size` agents."""
    return (2 * component_size + 1) * (2 * modulator_size + 1)


def rounds_by_treedepth(depth: int) -> int:
    """A process of t rounds needs a treedepth of log3(t + 1)."""
    return 3**depth - 1
