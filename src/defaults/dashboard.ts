/** Milliseconds between two samples of throughput, and between two updates of the dashboard. */
export const DASHBOARD_REFRESH_MS = 1000

/** Samples of throughput that the daemon keeps: five minutes, the widest span that the dashboard plots. */
export const DASHBOARD_SAMPLES = 300

/** Peers that the dashboard lists, busiest first, so that an update stays cheap on a crowded node. */
export const DASHBOARD_PEERS = 100

/** Transfers that the dashboard lists, running ones first; `barter transfers` shows them all. */
export const DASHBOARD_TRANSFERS = 20

/** Peers shown for one transfer, in the dashboard and the terminal: those that sent most. */
export const PEERS_PER_TRANSFER = 8

/** Characters of a peer's agent string that the dashboard shows, as Kubo cuts them. */
export const DASHBOARD_AGENT_LENGTH = 128

/** Entries of one folder, or pins, that the file browser lists; a browser's memory and sorting set the bound. */
export const DASHBOARD_ENTRIES = 100_000

/** Types and sizes that the file browser remembers for rows that it has shown. */
export const DASHBOARD_DETAILS = 10_000

/** Milliseconds between two looks for changes that others made to the open folder or the pins, at the least. */
export const DASHBOARD_RELIST_MS = 2000

/** The pause after such a look as a multiple of its duration, so that a long list does not keep the daemon busy. */
export const DASHBOARD_RELIST_PAUSE = 20

/** Milliseconds of that pause at the most, since a look may have been slow only for waiting on a peer. */
export const DASHBOARD_RELIST_MAX_MS = 60_000

/** Bytes at the start of a text file that its preview shows. */
export const DASHBOARD_PREVIEW_BYTES = 64 * 1024
