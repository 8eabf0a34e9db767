import { setTimeout as sleep } from 'node:timers/promises'
import type { CID } from 'multiformats/cid'
import { BarterError, messageOf } from '../../common/errors.ts'
import { remotePinDefaults } from '../../defaults/pinning.ts'
import type { PinRequest } from '../../pinning/api.ts'
import type { PinningClient, RemoteFilter, RemotePin } from '../../pinning/client/client.ts'
import { dialHints, ownHints, peersOfHints } from '../../pinning/hints.ts'
import { checkPinName } from '../../repo/pin-names.ts'
import type { Node } from '../node.ts'

/** Names this node as an origin if it has the content. */
export async function requestFor(node: Node, cid: CID, name: string | undefined): Promise<PinRequest> {
  checkPinName(name)
  const origins = (await node.repo.blocks.size(cid)) === undefined ? [] : ownHints(node.network)
  return { cid: cid.toString(), name: name || undefined, origins: origins.length > 0 ? origins : undefined }
}

/** Lets a service fetch from a node that it cannot dial. Never rejects, and may outlast the command. */
export async function dialDelegates(
  { network, stopping, logs }: Node,
  { delegates, status }: RemotePin,
): Promise<void> {
  if (network && status !== 'pinned' && status !== 'failed')
    await dialHints(network, peersOfHints(delegates, 'any'), stopping, logs('pinning'))
}

/** Asks after a pin until it is whole, and stays connected to its delegates meanwhile. Throws if it fails. */
export async function untilPinned(
  node: Node,
  client: PinningClient,
  requested: RemotePin,
  signal: AbortSignal,
): Promise<RemotePin> {
  const { firstPollMs, longestPollMs, dialMs } = remotePinDefaults
  let remote = requested
  let dialledAt = Number.NEGATIVE_INFINITY
  for (let pauseMs: number = firstPollMs; ; pauseMs = Math.min(1.5 * pauseMs, longestPollMs)) {
    if (remote.status === 'pinned') return remote
    if (remote.status === 'failed') throw client.failureOf(remote)
    // Some services name their delegates only once the pin has left their queue.
    if (remote.delegates.length > 0 && performance.now() - dialledAt > dialMs) {
      dialledAt = performance.now()
      void dialDelegates(node, remote)
    }
    await sleep(pauseMs, undefined, { signal })
    remote = await client.get(requested.requestid)
    if (remote.requestid !== requested.requestid)
      throw new BarterError('failed', 'invalid pinning service response: it is about another requestid')
  }
}

/** Removes the pins that match: one at most, unless `force`. */
export async function removeRemotePins(client: PinningClient, filter: RemoteFilter, force: boolean): Promise<void> {
  const ids = new Set<string>()
  for await (const { requestid } of client.list(filter)) {
    ids.add(requestid)
    if (ids.size > 1 && !force) {
      throw new BarterError(
        'bad-input',
        'multiple remote pins are matching this query, add --force to confirm the bulk removal',
      )
    }
    if (ids.size > remotePinDefaults.removals)
      throw new BarterError('limit', `over ${remotePinDefaults.removals} remote pins match; narrow the query`)
  }
  let removed = 0
  for (const id of ids) {
    await client.remove(id).catch((error: unknown) => {
      if (!(error instanceof BarterError)) throw error
      if (error.kind === 'not-found') return
      throw new BarterError(error.kind, `after removing ${removed} of ${ids.size} remote pins: ${messageOf(error)}`)
    })
    removed++
  }
}
