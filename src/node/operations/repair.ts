import type { RootEvent } from '../../repo/integrity/loose-roots.ts'
import { countRecords, soleRecords } from '../../repo/integrity/sole-records.ts'
import type { Node } from '../node.ts'
import { fetchAndPin } from './pin.ts'

export interface RepairOptions {
  signal: AbortSignal
  /** Pins every root that no pin covers. */
  pinRoots: boolean
  /** Takes the pins as they are for all that there should be. */
  acceptLoss: boolean
}

export type RepairEvent =
  RootEvent | { finding: string } | { outcome: 'sound' | 'settled' | 'undecided'; roots: number }

export const RECOVERED_PIN_NAME = 'recovered'

/** No checksum shows which of these are gone, so the owner is told what is left. */
async function otherRecords({ repo }: Node, signal: AbortSignal): Promise<string> {
  const counts: string[] = []
  for (const { prefix, what } of Object.values(soleRecords))
    counts.push(`${what} (${await countRecords(repo.datastore, prefix, signal)})`)
  return `these may be fewer or older than they were, and only a backup can bring them back: ${counts.join(', ')}`
}

/** Says what is in doubt and which roots it puts at risk. The doubt ends if none is, or if the owner has decided. */
export async function* repair(
  node: Node,
  { signal, pinRoots, acceptLoss }: RepairOptions,
): AsyncGenerator<RepairEvent> {
  const { repo } = node
  // A mismatch raises the doubt, which is reported below.
  await repo.pins.vouch().catch((error: unknown) => repo.doubt.note ?? Promise.reject(error))
  const { note } = repo.doubt
  if (!note) return yield { outcome: 'sound', roots: 0 }
  for (const finding of note.reasons) yield { finding }
  if (!note.mayLackPins) yield { finding: 'every pin is here, as their checksum shows' }
  else if (Object.keys(repo.config.Pinning.Server.Tokens).length > 0)
    yield { finding: "tokens may have lost pins: their owners should check 'pin remote ls', and pin those again" }
  yield { finding: await otherRecords(node, signal) }

  let roots = 0
  for await (const event of note.mayLackPins && (pinRoots || !acceptLoss) ? repo.looseRoots(signal) : []) {
    yield event
    if (!('cid' in event)) continue
    roots++
    if (!pinRoots) continue
    if (!event.isWhole) await repo.backgroundPins.add([event.cid], RECOVERED_PIN_NAME)
    else
      await fetchAndPin(node, [event.cid], { type: 'recursive', name: RECOVERED_PIN_NAME }, { signal, offline: true })
  }
  const isSettled = roots === 0 || pinRoots
  if (isSettled) await repo.settleDoubt()
  yield { outcome: isSettled ? 'settled' : 'undecided', roots }
}
