import type { LedgerStatus } from '../../bitswap/types.ts'
import type { TransferRecord } from '../../common/text/transfer-record.ts'

/** Bytes a second on all streams. */
export interface Sample {
  received: number
  sent: number
}

export interface PeerState extends Sample {
  id: string
  address: string
  agent: string
  /** Absent for a peer that does not speak Bitswap. */
  ledger?: LedgerStatus
}

export interface TransferState extends TransferRecord {
  /** The CID of the background pin that it fetches for; removing that pin stops it. */
  backgroundPin?: string
  pinName?: string
}

/** What the page asks the daemon for every second. It is theirs alone, and no part of the public API. */
export interface DashboardState {
  version: string
  online: boolean
  /** What the owner must attend to. */
  warning?: string
  addresses: string[]
  /** The gateway's origin, if one runs. */
  gateway?: string
  /** Oldest first. */
  throughput: Sample[]
  totals: Sample & { blockBytes: number; duplicateBytes: number }
  transfers: TransferState[]
  runningTransfers: number
  peers: PeerState[]
  peerCount: number
  disk: { blocks: number; plainBytes: number; fileBytes: number; diskBytes: number; maxBytes: number; mode: string }
}
