#!/usr/bin/env bash
# Sets RetroGC up and runs a batch on the simulated chromatograph. Options go on to `retrogc serve`.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
"$here/tools/venv"
exec "$here/.venv/bin/retrogc" serve --sim --demo --data "$here/demo-data" "$@"
