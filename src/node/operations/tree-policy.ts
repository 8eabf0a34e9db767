import { isDeepStrictEqual } from 'node:util'
import type { CID } from 'multiformats/cid'
import { messageOf } from '../../common/errors.ts'
import { PeriodicTask } from '../../common/flow/periodic-task.ts'
import { parseDuration } from '../../common/text/units.ts'
import { remotePinDefaults } from '../../defaults/pinning.ts'
import { PIN_STATUSES } from '../../pinning/api.ts'
import type { RemotePin } from '../../pinning/client/client.ts'
import { listServices, type Service } from '../../pinning/client/services.ts'
import type { Node } from '../node.ts'

interface Sent {
  service: Service
  root: CID
  at: number
  remote: RemotePin
}

/** Has the service's pin of the policy's name be one of `root`, unless it is already. */
async function pinRoot(node: Node, service: Service, root: CID, signal: AbortSignal): Promise<RemotePin> {
  // Most nodes have no such policy, and never load these.
  const { isPinOf, PinningClient } = await import('../../pinning/client/client.ts')
  const { requestFor } = await import('./remote-pin.ts')
  const client = new PinningClient(service, signal)
  const name = service.Policies.MFS.PinName || `policy/${node.repo.config.Identity.PeerID}/mfs`
  let outdated: RemotePin | undefined
  for await (const remote of client.list({ name, statuses: PIN_STATUSES })) {
    if (remote.status === 'failed')
      node.logs('pinning').warn({ reason: client.failureOf(remote).message }, 'the file tree was not pinned')
    else if (isPinOf(remote, root)) return remote
    outdated ??= remote
  }
  const request = await requestFor(node, root, name)
  return outdated ? client.replace(outdated.requestid, request) : client.add(request)
}

/** A pin that was not yet whole is asked after again, so that one which fails is tried anew. */
function isDue(sent: Sent | undefined, service: Service, root: CID): boolean {
  if (!sent || !isDeepStrictEqual(sent.service, service)) return true
  if (sent.root.equals(root) && sent.remote.status === 'pinned') return false
  return performance.now() - sent.at >= parseDuration(service.Policies.MFS.RepinInterval)
}

/** Keeps the file tree pinned on each service whose `Policies.MFS` says so. The config is read at each look. */
export function startTreePolicy(node: Node): PeriodicTask {
  const log = node.logs('pinning')
  let sentTo = new Map<string, Sent>()

  async function follow(name: string, service: Service, root: CID, signal: AbortSignal): Promise<void> {
    if (!isDue(sentTo.get(name), service, root)) return
    const remote = await pinRoot(node, service, root, signal)
    sentTo.set(name, { service, root, remote, at: performance.now() })
    void (await import('./remote-pin.ts')).dialDelegates(node, remote)
  }

  async function look(signal: AbortSignal): Promise<void> {
    const { root } = node.repo.tree
    // A tree that was never changed has nothing to keep, and must not replace a pin from before a reinstall.
    if (!root) return
    const services = new Map((await listServices(node.repo.path)).filter(([, { Policies }]) => Policies.MFS.Enable))
    sentTo = new Map(sentTo.entries().filter(([name]) => services.has(name)))
    const failed = (service: string, error: unknown): void => {
      if (!signal.aborted) log.warn({ service, reason: messageOf(error) }, 'could not pin the file tree')
    }
    await Promise.all(
      Array.from(services, ([name, service]) =>
        follow(name, service, root, signal).catch((error) => failed(name, error)),
      ),
    )
  }

  const { MFS_PIN_POLL_INTERVAL } = process.env
  const pollMs = (MFS_PIN_POLL_INTERVAL && parseDuration(MFS_PIN_POLL_INTERVAL)) || remotePinDefaults.policyPollMs
  return new PeriodicTask('apply the MFS policy', pollMs, look, log)
}
