import { explainWait } from '../bitswap/client/session/status.ts'
import type { SessionPeerStatus, SessionStatus } from '../bitswap/types.ts'
import { nodeDefaults } from '../defaults/node.ts'

/** A job that has had to fetch from peers. */
export interface TransferStatus {
  id: number
  label: string
  state: 'fetching' | 'waiting' | 'done' | 'failed'
  startedAt: Date
  elapsedMs: number
  /** Bytes of blocks read so far, from disk or from peers. */
  bytes: number
  fetchedBytes: number
  totalBytes?: number
  bytesPerSecond: number
  peers: SessionPeerStatus[]
  /** Why it waits, or why it failed. */
  reason?: string
}

/** What a running job shows of itself. */
export interface Progress {
  readonly label: string
  readonly bytes: number
  readonly totalBytes: number | undefined
  readonly lastBlockAt: number
  readonly failure: string | undefined
}

export interface Transfer {
  end(): void
}

/** The fetches under way, and the last few that ended. */
export class Transfers {
  readonly #running = new Set<() => TransferStatus>()
  readonly #ended: TransferStatus[] = []
  #lastId = 0

  begin(progress: Progress, sessionStatus: () => SessionStatus): Transfer {
    const id = ++this.#lastId
    const startedAt = new Date()
    const began = performance.now()
    const describe = (): TransferStatus => {
      const session = sessionStatus()
      const now = performance.now()
      const waiting = session.wanted > 0 && now - progress.lastBlockAt > nodeDefaults.waitingAfterMs
      return {
        id,
        startedAt,
        label: progress.label,
        state: waiting ? 'waiting' : 'fetching',
        elapsedMs: now - began,
        bytes: progress.bytes,
        fetchedBytes: session.bytes,
        totalBytes: progress.totalBytes,
        bytesPerSecond: waiting ? 0 : session.peers.reduce((sum, peer) => sum + peer.bytesPerSecond, 0),
        peers: session.peers,
        reason: waiting ? `waiting for ${session.waitingFor ?? 'a block'}: ${explainWait(session)}` : undefined,
      }
    }
    this.#running.add(describe)
    return {
      end: (): void => {
        this.#running.delete(describe)
        const last = describe()
        this.#ended.unshift({
          ...last,
          state: progress.failure === undefined ? 'done' : 'failed',
          reason: progress.failure,
          bytesPerSecond: (last.fetchedBytes * 1000) / Math.max(1, last.elapsedMs),
        })
        this.#ended.splice(nodeDefaults.recentTransfers)
      },
    }
  }

  /** Oldest first. */
  running(): TransferStatus[] {
    return Array.from(this.#running, (describe) => describe())
  }

  /** Newest first. */
  ended(): readonly TransferStatus[] {
    return this.#ended
  }
}
