import type { CID } from 'multiformats/cid'
import type { SessionStatus } from '../bitswap/types.ts'
import type { BlockSink, BlockSource } from '../dag/ports.ts'

export interface ReadOptions {
  /** What the user asked for, as the list of transfers shows it: `cat /ipfs/Qm…`. */
  label: string
  signal: AbortSignal
  /** A block that is not here is an error at once. */
  offline?: boolean
  /** `any` is for fetches without a reader. */
  order?: 'reader' | 'any'
}

/** One job's reads: local blocks first, the rest through one Bitswap session. Must be closed. */
export interface Reader extends BlockSource {
  /** States the job's size, once known, for progress. */
  expectBytes(total: number): void
  status(): SessionStatus | undefined
  close(): void
}

/** One job's writes, which collection leaves alone until it is closed. Must be closed. */
export interface Writer extends BlockSink {
  /** Makes every block that was put durable, then writes the pins, then has the roots announced. */
  commit(roots: readonly CID[], pin: false | { type: 'recursive' | 'direct'; name?: string }): Promise<void>
  close(): Promise<void>
}
