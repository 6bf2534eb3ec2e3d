#!/usr/bin/env bash
# Build the wheel, install it outside the checkout, and run the main job from it.
set -euo pipefail
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
scratch=$(mktemp -d)
otss=$scratch/venv/bin/otss
trap '[ ! -x "$otss" ] || "$otss" db stop; rm -rf "$scratch"' EXIT
export OTSS_HOME=$scratch/home
unset "${!NEO4J_@}"

"$python" -m build --wheel --outdir "$scratch" . >/dev/null
cd "$scratch"
"$python" -m venv --without-pip venv
# Where uv installed the checkout, it links the dependencies from its cache in seconds.
uv=$(dirname "$python")/uv
{ [ -x "$uv" ] && "$uv" pip install --quiet --python venv/bin/python ./*.whl; } ||
  "$python" -m pip --python venv/bin/python install --quiet --no-compile ./*.whl

"$otss" demo --json >demo.json
"$otss" query seeds --param network=demo --json >seeds.json
venv/bin/python - <<'PYTHON'
import json

demo, seeds = json.load(open("demo.json")), json.load(open("seeds.json"))
assert demo["status"] == "optimal" and demo["run"], demo
assert {row["agent"] for row in seeds} == {*demo["extra_a"], *demo["extra_b"]}, seeds
print("The wheel runs the demo, and its seeds come back through Cypher.")
PYTHON
