import { MiB } from '../common/units.ts'

/** Bytes in a file that people edit, such as the config; a config with thousands of peers stays far below. */
export const MAX_TEXT_FILE_BYTES = 16 * MiB

/** Levels of nesting in a config or scenario file; Kubo's deepest key has about ten. */
export const MAX_JSON_DEPTH = 64
