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

# Each answer gets a file as soon as it is ready. If the job is killed, the same command goes on where it was.
mpc solve week*.mps.gz --jobs 2 --time-limit 20 -q --output-dir answers --resume

mpc verify answers -q
echo "All $(ls answers | wc -l) proofs hold."
mpc show answers
