import type { CID } from 'multiformats/cid'
import type { SessionStatus } from '../bitswap/types.ts'
import type { BlockSource } from '../dag/ports.ts'
import type { WriteJob } from '../repo/types.ts'

/** What every operation is told by its caller. */
export interface Job {
  signal: AbortSignal
  /** A block that is not here is an error at once. */
  offline?: boolean
}

export interface ReadOptions extends Job {
  /** What the user asked for, as the list of transfers shows it: `cat /ipfs/Qm…`. */
  label: string
  /** `any` is for fetches without a reader. */
  order?: 'reader' | 'any'
  /** What the job will come to read, and collection must leave until then. */
  roots?: readonly CID[]
}

/** One job's reads: local blocks first, the rest through one Bitswap session. Must be closed. */
export interface Reader extends Required<BlockSource> {
  /** States the job's size, once known, for progress. */
  expectBytes(total: number): void
  /** Undefined until a block has had to be fetched. */
  status(): SessionStatus | undefined
  close(): void
}

export interface WriteOptions {
  /** Ends the job, also while it waits for room. */
  signal?: AbortSignal
  /** Whether its roots are announced ahead of the queue, as they are unless this is false. */
  announcesAtOnce?: boolean
}

/** One job's writes. A commit also has its roots announced. Must be closed. */
export type Writer = WriteJob
