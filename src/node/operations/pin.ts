import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { checkPinName, pinLabel } from '../../repo/pin-names.ts'
import type { FetchOptions, Pin, SizedSource } from '../../repo/types.ts'
import type { Job, WriteOptions } from '../block-access.ts'
import type { Node } from '../node.ts'

export interface PinOptions extends Job, Pick<FetchOptions, 'onBlock'>, Pick<WriteOptions, 'announcesAtOnce'> {
  /** Hears the likely bytes of all the DAGs, once the last root has stated its size. */
  onTotal?(bytes: number): void
}

/** Fetches what the pins need and then writes them: all of them, or none. */
export async function fetchAndPin(
  node: Node,
  roots: readonly CID[],
  pin: Omit<Pin, 'cid'>,
  { signal, offline, announcesAtOnce, onBlock, onTotal }: PinOptions,
): Promise<void> {
  checkPinName(pin.name)
  const writer = node.writer({ signal, announcesAtOnce })
  let doneBytes = 0
  const counted = (cid: CID, bytes: Uint8Array): void => {
    doneBytes += bytes.length
    onBlock?.(cid, bytes)
  }
  // The later roots may be here already, and must last until their turn.
  const lease = node.repo.lease(roots)
  try {
    await node.repo.interruptedPins.during(async (begin) => {
      for (const [index, root] of roots.entries()) {
        await begin(root)
        const reader = node.reader({ label: pinLabel(root), signal, offline, order: 'any' })
        const source: SizedSource = {
          get: (cid, options) => reader.get(cid, options),
          request: (cid, options, receiver) => reader.request(cid, options, receiver),
          expectBytes(bytes: number): void {
            reader.expectBytes(bytes)
            if (index === roots.length - 1) onTotal?.(doneBytes + bytes)
          },
        }
        await writer.fetch(root, pin.type, source, { signal, onBlock: counted }).finally(() => reader.close())
      }
      await writer.commit(roots, pin)
    })
  } catch (error) {
    if (!(error instanceof BarterError)) throw error
    throw new BarterError(error.kind, `pin: ${error.message}`, { cause: error })
  } finally {
    lease.close()
    await writer.close()
  }
}

/** Moves a recursive pin and its name. The old pin stays until the new one is whole. */
export async function updatePin(
  node: Node,
  from: CID,
  to: CID,
  options: PinOptions & { unpin: boolean },
): Promise<void> {
  const { pins } = node.repo
  const old = await pins.find('recursive', from)
  if (!old) throw new BarterError('bad-input', "'from' cid was not recursively pinned already")
  if (from.equals(to)) return
  if (await pins.find('recursive', to)) throw new BarterError('bad-input', "'to' cid was already recursively pinned")
  await fetchAndPin(node, [to], old, options)
  if (options.unpin) await node.repo.unpin([from])
}

/** Removes all the pins, or none if one is not there. */
export async function unpin({ repo }: Node, cids: CID[], { recursive }: { recursive: boolean }): Promise<void> {
  for (const cid of cids) {
    // A background pin moves from pending to recursive, so this order cannot miss it.
    const pin = (await repo.pins.find('pending', cid)) ?? (await repo.pins.get(cid))
    if (!pin) throw new BarterError('not-found', 'not pinned or pinned indirectly')
    if (pin.type === 'recursive' && !recursive) throw new BarterError('bad-input', `${cid} is pinned recursively`)
  }
  await repo.unpin(cids)
}
