#!/usr/bin/env bash
# Sets the development tools up and runs the tests. Options go on to pytest.
set -euo pipefail
cd "$(dirname "$0")"
tools/venv dev
# One worker more than there are cores, since some tests wait for a process or for the disk.
workers=$(($(getconf _NPROCESSORS_ONLN) + 1))
PATH=$PWD/.venv/bin:$PATH exec pytest --numprocesses "$workers" --maxprocesses 4 --dist worksteal -rs "$@"
