#!/bin/sh
# Succeeds while the daemon reports itself healthy. The repo's `api` file has the port.
set -eu

. "$(dirname "$0")/repo.sh"
port=$(cut -d/ -f5 "$BARTER_PATH/api")
exec node -e "fetch('http://127.0.0.1:$port/health').then(({ ok }) => ok, () => false).then((ok) => process.exit(ok ? 0 : 1))"
