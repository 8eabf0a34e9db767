import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import type { Node } from '../../node/node.ts'
import { checkPinName, pinLabel } from '../../repo/pin-names.ts'
import type { FetchOptions, Pin } from '../../repo/types.ts'

interface PinOptions extends FetchOptions {
  signal: AbortSignal
  offline?: boolean
}

/** Fetches what the pins need and then writes them: all of them, or none. */
export async function fetchAndPin(
  node: Node,
  roots: readonly CID[],
  pin: Omit<Pin, 'cid'>,
  { signal, offline, onBlock }: PinOptions,
): Promise<void> {
  checkPinName(pin.name)
  const writer = node.writer({ signal })
  // The later roots may be here already, and must last until their turn.
  const lease = node.repo.lease(roots)
  try {
    for (const root of roots) {
      const reader = node.reader({ label: pinLabel(root), signal, offline, order: 'any' })
      await writer.fetch(root, pin.type, reader, { signal, onBlock }).finally(() => reader.close())
    }
    await writer.commit(roots, pin)
  } catch (error) {
    if (!(error instanceof BarterError)) throw error
    throw new BarterError(error.kind, `pin: ${error.message}`, { cause: error })
  } finally {
    lease.close()
    await writer.close()
  }
}
