"""Pin a Neo4j release: `python scripts/lock_jars.py 5.26.30 5.24.0`. Needs Maven (`mvn`)."""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

from otss_graphdb.server.jars import LOCK_FILE, sha256_of

POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>otss</groupId><artifactId>jars</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{server}</version>
    </dependency>
    <dependency>
      <groupId>org.neo4j.client</groupId><artifactId>neo4j-browser</artifactId>
      <version>{browser}</version>
    </dependency>
  </dependencies>
</project>
"""
LISTED_JAR = re.compile(
    r"^\s+(?P<group>[^:\s]+):(?P<name>[^:]+):jar:(?:(?P<classifier>[^:]+):)?(?P<version>[^:]+)"
    r":(?:compile|runtime):(?P<path>.+?\.jar)(?=\s|$)",
    re.MULTILINE,
)
HEADER = "# Made by scripts/lock_jars.py: SHA-256, bytes, group:name:version[:classifier]\n"


def maven_listing(server: str, browser: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "pom.xml").write_text(POM.format(server=server, browser=browser))
        command = ["mvn", "--batch-mode", "--quiet", "--strict-checksums", "dependency:list"]
        command += ["-DincludeScope=runtime", "-DoutputAbsoluteArtifactFilename=true"]
        subprocess.run([*command, "-DoutputFile=jars.txt"], cwd=folder, check=True)
        return Path(folder, "jars.txt").read_text()


def lock_line(listed: re.Match[str]) -> str:
    path = Path(listed["path"])
    parts = listed.group("group", "name", "version", "classifier")
    return f"{sha256_of(path)} {path.stat().st_size:>9} {':'.join(filter(None, parts))}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("server", help="the version of org.neo4j:neo4j")
    parser.add_argument("browser", help="the version of org.neo4j.client:neo4j-browser")
    versions = parser.parse_args()
    listing = maven_listing(versions.server, versions.browser)
    lines = sorted(map(lock_line, LISTED_JAR.finditer(listing)), key=lambda line: line.split()[2])
    LOCK_FILE.write_text(HEADER + "".join(lines))
    print(f"Pinned {len(lines)} jars in {LOCK_FILE}")


if __name__ == "__main__":
    main()
