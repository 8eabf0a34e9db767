import { MINUTE, MiB, SECOND } from '../common/text/units.ts'

/** Files that LevelDB may hold open: its own minimum, so that a node fits under `ulimit -n 256`. */
export const DATABASE_OPEN_FILES = 74

/** Bytes of LevelDB's write buffer: small, so that the reserve covers what a start-up must write. */
export const DATABASE_WRITE_BUFFER_BYTES = MiB

/** Bytes kept in the file `reserve` and given up on a full disk, so that the daemon can still start and unpin. */
export const RESERVE_BYTES = 2 * MiB

/** Milliseconds between two tries to set the reserve aside again, once it was given up. */
export const RESERVE_REFILL_MS = MINUTE

/** Bytes of disk that blocks leave free, so that pins, logs and other programs can still be written. */
export const MIN_FREE_DISK_BYTES = 4 * MiB

/** Milliseconds for which a reading of the free disk space is trusted, to spare a system call a block. */
export const FREE_DISK_READING_MS = SECOND

/** Bytes in a pin's name, as in Kubo. */
export const MAX_PIN_NAME_BYTES = 255

/** Records read from LevelDB at once: enough to make the trip to its thread cheap, and few enough to start at once. */
export const LISTING_PAGE_RECORDS = 256

/** Blocks read at once to find what the pins reach: enough to keep a disk busy, and leave room for users. */
export const MARK_READS_AT_ONCE = 32

/** Blocks in each of the two batches that collection has under way: a full message for every disk thread. */
export const COLLECTED_AT_ONCE = 64

/** Blocks that eviction removes at once: enough to keep the disk threads busy, too few for an add to queue for long. */
export const REMOVALS_AT_ONCE = 32

/** A read's first requests that count as its roots, in blocks; all later ones lie under these in practice. */
export const MAX_ROOTS_PER_READ = 1024

/** Eviction candidates kept from one scan of the store, in blocks: about 10 MiB of memory. */
export const MAX_EVICTION_CANDIDATES = 65_536

/** Share of `Datastore.StorageMax` at which eviction starts to look for candidates, so that writes need not wait. */
export const EVICTION_SCAN_SHARE = 0.9

/** Share of `Datastore.StorageMax` that eviction frees beyond the need, so that it does not run for every block. */
export const EVICTION_SLACK_SHARE = 0.02

/** Bytes that eviction frees in one go, at most, so that the write which waits for it waits briefly. */
export const MAX_EVICTION_STEP_BYTES = 32 * MiB

/** Milliseconds up to which a scan for candidates is cheap enough for reads to wait for, and to repeat after an unpin. */
export const CHEAP_SCAN_MS = SECOND

/** Milliseconds after a scan for candidates before another is begun ahead of need, or after a failure for a cached block. */
export const SCAN_PAUSE_MS = MINUTE

/** Milliseconds after which a write that waits for a scan sees that it was called off, well within a shutdown. */
export const SCAN_TICK_MS = 250

/** Milliseconds between two looks at the writes under way, while only they stand between a block and the quota. */
export const PENDING_WRITES_POLL_MS = 2

/** Blocks whose last use is held in memory, at 100 bytes each, so that serving a large tree need not wait for their times to be written. */
export const MAX_UNWRITTEN_USES = 32_768

/** Background pins that fetch at once; the others wait their turn. */
export const BACKGROUND_PINS_AT_ONCE = 16

/** Background pins that may be unfinished at a time, as each has its status in memory. */
export const MAX_BACKGROUND_PINS = 100_000

/** Milliseconds without a block after which a background pin gives its turn to one that waits. */
export const BACKGROUND_PIN_STALL_MS = MINUTE

/** Milliseconds after which a background pin that failed, as for lack of room, is tried again. */
export const BACKGROUND_PIN_RETRY_MS = MINUTE

/** Milliseconds between two reports of a pin's progress, as in Kubo. */
export const PIN_PROGRESS_MS = 500

/** Bad blocks that `pin verify` names for one pin: enough to act on, in a reply of bounded size. */
export const MAX_BAD_BLOCKS_LISTED = 1000

/** Files of a Kubo repo that are read at once by an import, enough to keep a disk and the hashing threads busy. */
export const IMPORT_READS_AT_ONCE = 8

/** Pins that `pin ls` holds before it writes them, about 100 KiB, so that its one JSON object may be of any size. */
export const PINS_PER_LISTING_PAGE = 1000

/** Bytes of a damaged datastore whose records are sorted in memory at once; a larger one takes several passes. */
export const SALVAGE_PASS_BYTES = 8 * MiB

/** Interrupted pins whose blocks are the last to be evicted; older ones are forgotten. */
export const MAX_INTERRUPTED_PINS = 256

/** Lengths of an eviction scan for which changes to the file tree, other than removals, cause no new one. */
export const TREE_RESCAN_PAUSES = 10
