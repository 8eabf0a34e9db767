import { GiB, KiB, MiB, SECOND } from '../common/text/units.ts'

export const treeDefaults = {
  /** Bytes of memory for decoded folder blocks, which holds a folder of 100,000 entries whole. */
  cacheBytes: 48 * MiB,
  /** Milliseconds after which a change's folders go from memory and the journal to the block store. */
  saveAfterMs: SECOND,
  /** Changes that may wait unsaved, since each holds a write job that collection must consult. */
  unsavedChanges: 256,
  /** Bytes of folder blocks that unsaved changes may have made, all of which can still be in memory. */
  unsavedBytes: 32 * MiB,
  /** Bytes of zeros that one write or truncation may put behind a file's end; a TiB takes seconds, and little disk. */
  holeBytes: 1024 * GiB,
  /** Bytes in each leaf of a small hole, as in Kubo. */
  holeLeafBytes: 4 * KiB,
} as const
