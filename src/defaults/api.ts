/** The log level of every subsystem: a healthy daemon prints nothing. */
export const defaultLogLevel = 'warn'

/** Log lines held for one `log tail` reader; a slower reader loses the oldest, so that it cannot fill memory. */
export const maxLogTailLines = 1000

/** Bytes in the line and headers of a request to the API, query included: room for some 15,000 CIDs as arguments. */
export const maxApiHeadBytes = 1024 * 1024

/** Bytes in the line and headers of a request to the gateway, which strangers may reach: room for a path and cookies. */
export const maxRequestHeadBytes = 64 * 1024

/** Milliseconds for a client to send a request's headers, so that dripping them cannot hold a connection. */
export const requestHeadTimeoutMs = 60_000

/** Connections open on one HTTP port at once, which bounds the memory and file handles that callers can take. */
export const maxHttpConnections = 4096

/** Bytes of a reply that wait for one HTTP client; three default blocks then share a system call. */
export const httpBufferBytes = 768 * 1024

/** Bytes in the headers of one multipart part: room for two fully escaped paths of 4,096 bytes. */
export const maxPartHeaderBytes = 32 * 1024

/** Bytes in the target of an uploaded symlink: the longest path that Linux takes. */
export const maxSymlinkBytes = 4096

/** Bytes of arguments read from standard input or a request body: some 250,000 CIDs. */
export const maxArgumentBytes = 16 * 1024 * 1024

/** Bytes of reply kept in memory while its upload still arrives; the rest waits in a temporary file. */
export const maxHeldReplyBytes = 1024 * 1024

/** Milliseconds that a refused upload may stay silent before its connection is closed. */
export const refusedUploadIdleMs = 5000

/** Milliseconds that an aborted command gets to say what it was waiting for, before it is failed without that. */
export const abortGraceMs = 500

/** Milliseconds after which a stopping daemon or an interrupted command exits whatever is left, to keep its promise of two seconds. */
export const stopDeadlineMs = 1800

/** Milliseconds that a finished command has to end by itself, in which V8's compiler threads come to rest. */
export const exitGraceMs = 250

/** Bytes that the CLI reads from a file, or gathers from small files, for one write: few system calls a megabyte. */
export const uploadChunkBytes = 512 * 1024

/** Milliseconds between redraws of the progress bar, and before the first, so that quick commands show none. */
export const progressIntervalMs = 200

/** Milliseconds without progress after which the CLI says why a fetch waits. */
export const stallNoticeMs = 2000

/** Chunks of a request or reply, each up to 64 KiB, that are taken from the socket ahead of their reader. */
export const maxQueuedChunks = 16

/** Milliseconds over which the progress bar measures its rate: steady, yet quick to follow a change. */
export const rateWindowMs = 5000

/** Bytes from which piped output gets a progress bar unasked; less may be on its way to a pager. */
export const minPipedBarBytes = 8 * 1024 * 1024

/** Milliseconds within which a second stop signal is taken for an echo of the first, as launchers send one. */
export const signalEchoMs = 1000

/** Threads for file work, unless UV_THREADPOOL_SIZE says otherwise: syncing many small files gains from more than Node's four. */
export const fileThreads = 16

/** Milliseconds that a line of a reply may wait for more, so that a long listing is not a system call a line. */
export const lineBatchMs = 10

/** Bytes of waiting lines that are written without waiting longer. */
export const lineBatchBytes = 32 * 1024

/** Milliseconds that an idle HTTP connection stays open: longer than clients keep theirs, so none reuses a closing one. */
export const idleConnectionMs = 120_000

/** Milliseconds past `--timeout` for which the CLI waits for the daemon's own, more telling, error. */
export const daemonGraceMs = 3000

/** Milliseconds in the longest `timeout` that is kept as given, almost 25 days, which is all that a Node timer holds. */
export const longestTimerMs = 2 ** 31 - 1

/** Times that `get` corrects to the nanosecond in one go, which takes about 0.2 s (files). */
export const exactTimesAtOnce = 256

/** Bytes of a reply that the CLI takes with one system call: four default blocks. */
export const replyReadBytes = 1024 * 1024
