/** MiB in each half of the daemon's young heap; V8's own size adds some 60 MiB when it handles many small blocks. */
export const SEMI_SPACE_MIB = 8
