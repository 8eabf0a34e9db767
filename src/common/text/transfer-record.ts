import { PEERS_PER_TRANSFER } from '../../defaults/dashboard.ts'
import { formatDuration, formatSize, SECOND } from './units.ts'

// A transfer as the API reports it, and the words for it in the terminal and the dashboard. This runs in the browser too.

export interface TransferPeer {
  Peer: string
  Connected: boolean
  Asked: number
  DontHaves: number
  Timeouts: number
  Blocks: number
  Bytes: number
  BytesPerSecond: number
}

export interface TransferRecord {
  ID: number
  Label: string
  State: 'fetching' | 'waiting' | 'done' | 'failed'
  StartedAt: string
  ElapsedMs: number
  /** Read so far, from disk or from peers. */
  Bytes: number
  FetchedBytes: number
  TotalBytes?: number
  BytesPerSecond: number
  Peers: TransferPeer[]
  /** Why it waits, or why it failed. */
  Reason?: string
}

function roughly(ms: number): string {
  return formatDuration(ms < SECOND ? ms : Math.round(ms / SECOND) * SECOND)
}

/** As in `12 MiB of 80 MiB (15%), 5.2 MiB/s, 13s left`. */
export function describeProgress({ State, Bytes, TotalBytes, BytesPerSecond, ElapsedMs }: TransferRecord): string {
  const rate = `${formatSize(BytesPerSecond)}/s`
  if (State === 'done') return `${formatSize(Bytes)} in ${roughly(ElapsedMs)}, ${rate}`
  // The bytes count the blocks that hold a file together too, so they can pass its size.
  const done = Math.min(Bytes, TotalBytes || Bytes)
  const share = TotalBytes ? ` of ${formatSize(TotalBytes)} (${Math.floor((100 * done) / TotalBytes)}%)` : ''
  const amount = formatSize(done) + share
  if (State !== 'fetching' || BytesPerSecond === 0) return `${amount} after ${roughly(ElapsedMs)}`
  if (!TotalBytes) return `${amount}, ${rate}`
  return `${amount}, ${rate}, ${roughly(Math.max(SECOND, (SECOND * (TotalBytes - done)) / BytesPerSecond))} left`
}

/** As in `40 blocks, lacked 3, 1 timed out`. */
export function describeAnswers({ Connected, Asked, DontHaves, Timeouts, Blocks }: TransferPeer): string {
  const parts = [
    Blocks > 0 && `${Blocks} ${Blocks === 1 ? 'block' : 'blocks'}`,
    DontHaves > 0 && `lacked ${DontHaves}`,
    Timeouts > 0 && `${Timeouts} timed out`,
    !Connected && 'disconnected',
  ]
  return parts.filter(Boolean).join(', ') || (Asked > 0 ? 'no block yet' : 'not asked')
}

/** The peers that sent most, and a note on the rest. */
export function busiestPeers({ Peers }: TransferRecord): { shown: TransferPeer[]; more: string } {
  const shown = Peers.toSorted((a, b) => b.Bytes - a.Bytes).slice(0, PEERS_PER_TRANSFER)
  return { shown, more: Peers.length > shown.length ? `and ${Peers.length - shown.length} more` : '' }
}
