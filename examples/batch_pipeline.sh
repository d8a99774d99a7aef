#!/usr/bin/env bash
# Solves a folder of models two at a time, checks each proof, and compares the answers. It works in a folder of its own.
set -euo pipefail
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"

python - <<'PYTHON'
import numpy as np
import mpc_cli

for week in range(1, 7):
    random = np.random.default_rng(week)
    crews = random.random((150, 2000)) < 0.03  # Which trips each crew could work.
    mpc_cli.Model.from_matrices(covering=crews, minimize=random.integers(5, 20, 2000)).write(f"week{week}.mps.gz")
PYTHON

mpc solve week*.mps.gz --jobs 2 --time-limit 20 -q -o answers.jsonl

# The answers come one to a line, in the order of the files.
line=0
for model in week*.mps.gz; do
    line=$((line + 1))
    sed -n "${line}p" answers.jsonl | mpc verify "$model" - -q
done
echo "All $line proofs hold."
mpc show answers.jsonl
