# Sourced by the image's scripts: sets BARTER_PATH, and `volume` to the folder that must be writable.

IPFS_PATH=${IPFS_PATH:-/data/ipfs}
volume=$IPFS_PATH
if [ -n "${BARTER_PATH:-}" ]; then
  volume=$BARTER_PATH
elif [ -e "$IPFS_PATH/datastore_spec" ]; then
  # Kubo's repo stays as it is. barter's lies inside it, so that the same volume keeps both.
  BARTER_PATH=$IPFS_PATH/barter
elif [ ! -e "$IPFS_PATH/config" ] && [ -e "${IPFS_PATH%/*}/config" ] && [ -e "${IPFS_PATH%/*}/version" ]; then
  # Earlier images kept the repo in /data itself.
  BARTER_PATH=${IPFS_PATH%/*}
  volume=$BARTER_PATH
else
  BARTER_PATH=$IPFS_PATH
fi
export BARTER_PATH IPFS_PATH
