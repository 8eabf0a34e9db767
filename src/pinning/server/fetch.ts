import type { CID } from 'multiformats/cid'
import { cidOfOwnText } from '../../common/content/keys.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import type { Turn } from '../../common/flow/turns.ts'
import type { Logger } from '../../common/logger.ts'
import type { PinFetcher } from '../../repo/background-pins.ts'
import type { HostedPin, HostedPins } from '../../repo/hosted-pins.ts'
import type { WriteJob } from '../../repo/types.ts'
import { onDiskBytes } from '../../store/usage.ts'
import type { Entry, Ledger } from './ledger.ts'

/** How hosted pins reach the network and the disk. */
export interface HostedFetcher extends PinFetcher {
  write(signal: AbortSignal): WriteJob
  /** Never rejects. */
  dial(pin: HostedPin, signal: AbortSignal): Promise<void>
}

export interface FetchParts {
  records: HostedPins
  ledger: Ledger
  fetcher: HostedFetcher
  log: Logger
}

/** What a token is told. Other errors speak of the node's paths and settings, and go only to the log. */
function reasonFor(error: unknown): string {
  const kind = error instanceof BarterError ? error.kind : 'failed'
  if (kind === 'limit' || kind === 'bad-input') return messageOf(error)
  if (kind === 'denied') return 'the service does not keep this content'
  return kind === 'no-space' ? 'the service is out of space' : 'the service failed; its log has the reason'
}

async function makeWhole(parts: FetchParts, entry: Entry, pin: HostedPin, turn: Turn): Promise<void> {
  const { records, ledger, fetcher } = parts
  const cid = cidOfOwnText(pin.cid)
  const over = new AbortController()
  const signal = AbortSignal.any([turn.signal, over.signal])
  let bytes = 0
  const onBlock = (_: CID, block: Uint8Array): void => {
    // Blocks that were on their way still come after a failure.
    signal.throwIfAborted()
    turn.progressed()
    bytes += onDiskBytes(block.length)
    try {
      ledger.grow(entry, bytes)
    } catch (error) {
      // At once, so that the token's other fetches do not fail for the room that this one gives up.
      ledger.update(entry, { dagBytes: 0 })
      over.abort(error)
      throw error
    }
  }
  void fetcher.dial(pin, signal)
  const reader = fetcher.openReader(`pin server ${pin.token} /ipfs/${cid}`, signal)
  const job = fetcher.write(signal)
  try {
    await job.fetch(cid, 'recursive', reader, { signal, onBlock })
    await job.commit([cid], false)
    await records.put({ ...pin, state: 'whole', bytes, replaced: undefined }, pin)
    ledger.update(entry, { state: 'whole', dagBytes: bytes, replacedBytes: 0 })
    fetcher.onPinned(cid)
  } catch (error) {
    throw over.signal.reason ?? error
  } finally {
    over.abort()
    reader.close()
    await job.close()
  }
}

/** Fetches a pending pin until it is whole, has failed for good, or loses its turn. */
export async function fetchHosted(parts: FetchParts, entry: Entry, turn: Turn): Promise<'ended' | 'interrupted'> {
  const { records, ledger, log } = parts
  let pin: HostedPin | undefined
  try {
    pin = await records.get(entry.id)
    if (pin) await makeWhole(parts, entry, pin, turn)
  } catch (error) {
    if (turn.signal.aborted) return 'interrupted'
    log.warn({ token: pin?.token, cid: pin?.cid, reason: messageOf(error) }, 'a hosted pin failed')
    // A failure that cannot be written leaves the pin pending on disk, for the next start to try.
    if (pin) await records.put({ ...pin, state: 'failed', failure: reasonFor(error) }, pin).catch(() => {})
    ledger.update(entry, { state: 'failed', dagBytes: 0 })
  }
  return 'ended'
}
