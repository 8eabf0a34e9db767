import { MiB, SECOND } from '../common/text/units.ts'

/** Bytes in a file that people edit, such as the config; a config with thousands of peers stays far below. */
export const MAX_TEXT_FILE_BYTES = 16 * MiB

/** Levels of nesting in a config or scenario file; Kubo's deepest key has about ten. */
export const MAX_JSON_DEPTH = 64

/** Milliseconds after which a draft of the config counts as left by a killed writer; a write takes a few. */
export const CONFIG_LOCK_STALE_MS = 10 * SECOND

/** Milliseconds between tries while another process writes the config. */
export const CONFIG_LOCK_RETRY_MS = 10

/** Characters in the name by which the node introduces itself, suffix included; Kubo cuts a peer's there too. */
export const MAX_AGENT_LENGTH = 128
