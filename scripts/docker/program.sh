#!/bin/sh
# Installed as both `barter` and `ipfs`, so that `docker exec` finds the repo that the entrypoint chose.
set -eu

here=$(dirname "$(readlink -f "$0")")
. "$here/repo.sh"
export BARTER_LOG="${BARTER_LOG:-${GOLOG_LOG_LEVEL:-${IPFS_LOGGING:-}}}"
exec "$here/bin/${0##*/}" "$@"
