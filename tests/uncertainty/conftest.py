import pytest

TYPES = """
column = "role"

[types.loud]
thresholds = [
    { f1 = 1, f2 = "50%", probability = 0.7 },
    { f1 = "20%..80%", f2 = "1..2", probability = 0.3 },
]
given = { a = 0.5, b = 0.25 }

[default]
thresholds = { f1 = 1, f2 = "50%..100%" }

[ties]
a = 0.9
b = 0.9
together = true
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    """ties.csv, agents.csv and types.toml, in the working folder."""
    monkeypatch.chdir(tmp_path)
    ties = ["007,1", "007,2", "1,2", "2,3", "3,4", "4,5", "4,6", "5,6"]
    agents = ["007,loud,", "1,quiet,a", "2,quiet,", "3,,", "4,loud,", "5,quiet,b", "6,quiet,"]
    (tmp_path / "ties.csv").write_text("\n".join(["source,target", *ties]))
    (tmp_path / "agents.csv").write_text("\n".join(["id,role,opinion", *agents]))
    (tmp_path / "types.toml").write_text(TYPES)
    return ["ties.csv", "--agents", "agents.csv", "--types", "types.toml"]
