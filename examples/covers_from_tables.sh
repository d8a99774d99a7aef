#!/usr/bin/env bash
# Two covers from the data that people have: a CSV table of pairs, and an edge list. It works in a folder of its own.
set -euo pipefail
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cd "$folder"

chosen() { awk -F, '$2 + 0 == 1 { names = names separator $1; separator = ", " } END { print names }' "$1"; }

# Each line of code must be run by some test. Which tests do that in the least time?
cat > runs.csv <<'END'
line,test
cart.py:10,add item
cart.py:10,checkout
cart.py:25,checkout
cart.py:25,empty cart
pay.py:7,checkout
pay.py:7,refund
pay.py:31,refund
END
printf 'test,seconds\nadd item,1\ncheckout,9\nempty cart,2\nrefund,4\n' > seconds.csv
mpc solve --covering runs.csv --minimize seconds.csv --integer -q -o tests.json --solution tests.csv
mpc verify --covering runs.csv --minimize seconds.csv --integer -q tests.json
echo "Run these tests: $(chosen tests.csv)"

# Each road needs a camera at one of its ends. So a road is a constraint, and is paired with both.
cat > roads.txt <<'END'
market harbour
market station
market school
station airport
station depot
END
awk 'BEGIN { print "road,place" } { print $1 "-" $2 "," $1; print $1 "-" $2 "," $2 }' roads.txt > ends.csv
mpc solve --covering ends.csv --integer -q -o cameras.json --solution cameras.csv
echo "Put cameras at: $(chosen cameras.csv)"
