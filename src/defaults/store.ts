import { KiB, MINUTE, MiB } from '../common/text/units.ts'

export const COMPRESSION_MODES = ['off', 'fast', 'balanced', 'best'] as const
export type CompressionMode = (typeof COMPRESSION_MODES)[number]

/** The compression of new blocks, chosen to keep up with a fast link on one core. */
export const DEFAULT_COMPRESSION: CompressionMode = 'fast'

/** The zstd level of each mode; levels above these cost much more time and gain little on a single block. */
export const ZSTD_LEVELS = { fast: 1, balanced: 6, best: 17 } as const

/** The sharding function of a new block folder, which is Kubo's: 1,024 folders. */
export const DEFAULT_SHARDING = '/repo/flatfs/shard/v1/next-to-last/2'

/** Bytes in a disk page: a block is stored compressed only if that saves at least one. */
export const DISK_PAGE_BYTES = 4 * KiB

/** Bytes that one stored block may have, far above what Bitswap carries; it bounds what a damaged file can cost. */
export const MAX_STORED_BLOCK_BYTES = 64 * MiB

/** Threads that read and verify blocks, at most one for every two cores; the second starts when the first is behind. */
export const READ_THREADS = 2

/** Threads that compress and write blocks, each for its share of the folders and with one file open at a time. */
export const WRITE_THREADS = 2

/** Bytes up to which a lone block is read on the event loop, which is quicker than a trip to a disk thread. */
export const QUICK_READ_BYTES = 16 * KiB

/** Milliseconds above which such a read has waited for the disk, not just for the page cache. */
export const SLOW_READ_MS = 2

/** How many times its own duration the event loop then stays away from the disk, which keeps that to 2% of its time. */
export const SLOW_READ_PAUSE_FACTOR = 50

/** Jobs handed to a disk thread in one message: enough to spread its cost, few enough to answer the first soon. */
export const JOBS_PER_MESSAGE = 32

/** Bytes of blocks after which a disk thread answers without the rest of its batch, so that it works beside the reader. */
export const THREAD_REPLY_BYTES = 1 * MiB

/** Bytes of each buffer that carries blocks to a disk thread: four default blocks. One is filled while it works on another. */
export const THREAD_BUFFER_BYTES = 1 * MiB + 4 * KiB

/** MiB of young heap for a disk thread, kept small so that it frees its buffers early. */
export const THREAD_YOUNG_HEAP_MIB = 2

/** Bytes of disk pages that one add or batch may have waiting to be written, enough to keep every thread busy, few enough that its blocks die young in the heap. */
export const WRITE_AHEAD_BYTES = 2 * MiB

/** Files that are synced at once, each holding a descriptor; the file system merges syncs that overlap. */
export const CONCURRENT_SYNCS = 16

/** Written files that one add or pin may leave unsynced before it has to wait, which bounds its memory and last wait. */
export const MAX_UNSYNCED_FILES = 4096

/** Milliseconds after a change at which `diskUsage.cache` is rewritten, as in Kubo, so a crash leaves a near figure. */
export const USAGE_SAVE_DELAY_MS = 2000

/** Files kept for inspection, beyond which one that fails its hash is deleted, so that they do not fill the disk. */
export const MAX_DAMAGED_FILES = 100

/** Blocks that a scan of the store works on at once, few enough to leave the disk threads to transfers. */
export const SCAN_CONCURRENCY = 16

/** Files outside the repo that the filestore has open at once, so that it stays far below a low `ulimit -n`. */
export const FILESTORE_OPEN_FILES = 16

/** Files remembered for one filestore block, newest first, so that deleting one does not break another that shares it. */
export const FILESTORE_ORIGINS = 4

/** Blocks that `repo compress --dry-run` tries: enough for a steady ratio, few enough for a few seconds at `best`. */
export const COMPRESSION_SAMPLE_BLOCKS = 200

/** Bytes after which `repo compress --dry-run` stops sampling, which bounds its time when blocks are large. */
export const COMPRESSION_SAMPLE_BYTES = 16 * MiB

/** How long `repo verify --heal` waits for each block, as in Kubo. */
export const DEFAULT_HEAL_TIMEOUT = '30s'

/** Blocks between two progress reports of `repo compress`, so that a large store does not flood the caller. */
export const BLOCKS_PER_PROGRESS = 64

/** References that `filestore ls --file-order` sorts in memory, about 60 MiB of them. */
export const MAX_SORTED_REFERENCES = 100_000

/** Filestore blocks whose fault is remembered, to name the file to whoever reads: a read-ahead's worth. */
export const FILESTORE_TROUBLES = 8192

/** Milliseconds between two warnings about one file or URL, so that peers' wants cannot fill the log. */
export const FILESTORE_WARNING_MS = MINUTE

/** Milliseconds without a job after which a disk thread ends, and gives back its 10 MiB. */
export const THREAD_IDLE_MS = MINUTE

/** Removed files that a disk thread has open while their space is freed: few enough to leave an add's syncs some of libuv's pool. */
export const REMOVED_FILES_OPEN = 6
