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
