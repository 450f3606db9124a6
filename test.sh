#!/usr/bin/env bash
# Sets the development tools up and runs the tests. Options go on to pytest.
set -euo pipefail
cd "$(dirname "$0")"
tools/venv dev
PATH=$PWD/.venv/bin:$PATH exec pytest --numprocesses auto --maxprocesses 4 -rs "$@"
