import type { Want } from './context.ts'
import type { SessionView } from './view.ts'

export function hasReliableHolder(want: Want): boolean {
  if (want.requested?.remote.reliable) return true
  if (want.holders === 0) return false
  for (const { answer, remote } of want.peers.values()) if (answer === 'have' && remote.reliable) return true
  return false
}

/** Whether no reliable peer is known or trusted to have the block. */
export function isUnsourced(want: Want, owner: SessionView): boolean {
  return !owner.peers.hasTrusted && !hasReliableHolder(want)
}
