#!/bin/sh
# Starts barter as Kubo's image starts Kubo: the same variables, volume and init scripts.
set -eu

user=1000
init_scripts=${BARTER_INIT_SCRIPTS:-/container-init.d}
chosen_path=${BARTER_PATH:-}
. "$(dirname "$(readlink -f "$0")")/repo.sh"

as_user() {
  exec setpriv --reuid "$user" --regid "$user" --clear-groups env HOME=/home/node BARTER_PATH="$chosen_path" "$@"
}

if [ "$(id -u)" -eq 0 ]; then
  mkdir -p -m 700 "$volume"
  (as_user test -w "$volume") || chown -R -- "$user" "$volume"
  as_user sh "$0" "$@"
fi

# A published port, or another container, cannot reach this one's loopback.
listen_everywhere() {
  if [ "$(barter config "$1")" = "/ip4/127.0.0.1/tcp/$2" ]; then barter config "$1" "/ip4/0.0.0.0/tcp/$2"; fi
}

make_repo() {
  # The key comes first: a start that is cut short must not leave a private node without it.
  mkdir -p -m 700 "$BARTER_PATH"
  if [ -n "${IPFS_SWARM_KEY_FILE:-}" ]; then
    install -m 0400 "$IPFS_SWARM_KEY_FILE" "$BARTER_PATH/swarm.key"
  elif [ -n "${IPFS_SWARM_KEY:-}" ]; then
    rm -f "$BARTER_PATH/swarm.key"
    (umask 377 && printf '%b\n' "$IPFS_SWARM_KEY" >"$BARTER_PATH/swarm.key")
  fi
  barter init --profile "${IPFS_PROFILE:-},${BARTER_PROFILE:-}"
  listen_everywhere Addresses.API 5001
  listen_everywhere Addresses.Gateway 8080
}

import_kubo() {
  echo "Copying Kubo's repo in $IPFS_PATH to $BARTER_PATH"
  barter repo import-kubo "$IPFS_PATH" || {
    echo "The import is tried again at the next start. To do without the rest, create $BARTER_PATH/imported" >&2
    exit 1
  }
  : >"$BARTER_PATH/imported"
}

if [ "$BARTER_PATH" = "$IPFS_PATH/barter" ] && [ -e "$IPFS_PATH/datastore_spec" ]; then
  [ -e "$BARTER_PATH/imported" ] || import_kubo
elif [ ! -e "$BARTER_PATH/config" ] && [ "${1:-}" != init ]; then
  make_repo >&2
fi
unset IPFS_SWARM_KEY IPFS_SWARM_KEY_FILE

for script in "$init_scripts"/*.[sS][hH]; do
  [ -f "$script" ] || continue
  echo "Running $script" >&2
  # Scripts written for Kubo's image read and write $IPFS_PATH/config and the files beside it.
  if [ -x "$script" ]; then IPFS_PATH=$BARTER_PATH "$script"; else IPFS_PATH=$BARTER_PATH sh -e "$script"; fi
done

exec ipfs "$@"
