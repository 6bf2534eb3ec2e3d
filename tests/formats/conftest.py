import pytest

from otss_graphdb.formats.reading import read_network


@pytest.fixture
def save(tmp_path):
    def save(content, name="ties.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """Read a network from the text or bytes of its files."""

    def read(ties, agents=None, *, name="ties.csv", **options):
        agents_file = None if agents is None else save(agents, "agents.csv")
        return read_network(save(ties, name), agents_file, **options).network

    return read
