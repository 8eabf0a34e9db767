/** Bytes that a virtual stream sends before the next stream on the link has its turn; smaller is fairer and slower to simulate. */
export const SIM_SEGMENT_BYTES = 16 * 1024

/** Unsent bytes that a virtual stream holds before its writer must wait, as a socket's send buffer does. */
export const SIM_SEND_BUFFER_BYTES = 64 * 1024

/** Unread bytes that a virtual stream holds before its sender must wait: yamux's first window. */
export const SIM_RECEIVE_BUFFER_BYTES = 256 * 1024

/** Bytes of an unfinished frame between two notices to its receiver: about what one socket read brings. */
export const SIM_NOTICE_BYTES = 64 * 1024

/** Milliseconds after which a slow frame's receiver gets a notice however little has come. */
export const SIM_NOTICE_MS = 50

/** Round trips that a virtual dial takes: TCP, protocol choice, Noise and identify. */
export const SIM_DIAL_ROUND_TRIPS = 4

/** Milliseconds until a virtual dial to a node that cannot be reached fails, as a connect timeout would. */
export const SIM_DIAL_FAILURE_MS = 5000

/** Providers that one look-up in the virtual directory names at most: one DHT bucket. */
export const SIM_PROVIDERS_PER_LOOKUP = 20

/** Virtual milliseconds without a new block after which a swarm counts as stuck; longer than every retry of the engine. */
export const SIM_GIVE_UP_MS = 300_000

/** Nodes in one scenario; each runs a whole engine in one process. */
export const SIM_MAX_NODES = 10_000

/** Connections at the start of one scenario; each costs a few kilobytes at both ends. */
export const SIM_MAX_CONNECTIONS = 250_000

/** Blocks times nodes in one scenario, which bounds the memory for wants and stores. */
export const SIM_MAX_NODE_BLOCKS = 2_000_000

/** Virtual milliseconds for which messages still under way at a swarm's end are followed, to count late duplicates. */
export const SIM_SETTLE_MS = 60_000
