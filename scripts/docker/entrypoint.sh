#!/bin/sh
# Makes the repo on the first start, with the profiles in $BARTER_PROFILE, then runs `barter` as the main process.
set -eu

if [ "${1:-}" = daemon ] && [ ! -e "$BARTER_PATH/config" ]; then
  barter init --profile "${BARTER_PROFILE:-}"
  # A published port cannot reach the container's loopback.
  if [ "$(barter config Addresses.Gateway)" = /ip4/127.0.0.1/tcp/8080 ]; then
    barter config Addresses.Gateway /ip4/0.0.0.0/tcp/8080
  fi
fi

exec barter "$@"
