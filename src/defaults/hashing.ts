/** Bytes a digest must have at least, as in Kubo: a shorter one could be matched by other content. */
export const MIN_DIGEST_BYTES = 20

/** Bytes a digest or the content of an identity CID may have at most, which is what Kubo and Helia accept. */
export const MAX_DIGEST_BYTES = 128

/** Bytes from which hashing is handed to another thread: below, the switch costs more than the hash. */
export const OFF_THREAD_HASH_BYTES = 128 * 1024

/** Cores from which that is done at all: on fewer, the other thread takes its time from the event loop anyway. */
export const OFF_THREAD_HASH_CORES = 4
