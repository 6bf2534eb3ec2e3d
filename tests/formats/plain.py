"""Networks as plain Python values, to compare them."""

import ast
import re

import pandas as pd

from otss_graphdb.model.network import BACKWARD_A, BACKWARD_B, FORWARD_A, FORWARD_B


def pairs(network):
    return list(zip(network.ids[network.sources], network.ids[network.targets], strict=True))


def arcs(network):
    """Each (source, target, opinion) along which influence may run."""
    found = set()
    for (source, target), channels in zip(pairs(network), network.channels, strict=True):
        for bit, opinion in (FORWARD_A, "a"), (FORWARD_B, "b"):
            if channels & bit:
                found.add((source, target, opinion))
        for bit, opinion in (BACKWARD_A, "a"), (BACKWARD_B, "b"):
            if channels & bit:
                found.add((target, source, opinion))
    return found


def directions(network):
    return {(source, target) for source, target, _ in arcs(network)}


def attributes(network):
    return {
        name: [None if pd.isna(value) else value for value in column.tolist()]
        for name, column in network.agents.items()
    }


def tie_values(network, name):
    """The values of a column of the ties, by (source, target)."""
    there = zip(pairs(network), network.forward[name], strict=True)
    back = zip((pair[::-1] for pair in pairs(network)), network.backward[name], strict=True)
    return {pair: value for pair, value in (*there, *back) if not pd.isna(value)}


def options_in(message):
    """Each run of options with values that a message suggests."""
    runs = re.findall(r"(?:`\w+=[^`]+` ?)+", message)
    named = (re.findall(r"`(\w+)=([^`]+)`", run) for run in runs)
    return [{name: ast.literal_eval(value) for name, value in each} for each in named]
