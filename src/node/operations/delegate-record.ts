import { BarterError, messageOf } from '../../common/errors.ts'
import type { IpnsName } from '../../names/ipns-name.ts'
import type { Node } from '../node.ts'

/** Gives a record to the HTTP publishers, and resolves with the number that took it. None is an error. */
export type Delegation = (name: IpnsName, record: Uint8Array, signal: AbortSignal) => Promise<number>

/** The way to publish without the DHT, and so without a daemon. Fails if the config names no publisher. */
export async function delegationOf({ repo }: Node): Promise<Delegation> {
  const [{ delegatesOf, publishersOf }, { readSwarmKey }] = await Promise.all([
    import('../../net/routing/delegated.ts'),
    import('../../net/swarm-key.ts'),
  ])
  const routersOf = repo.config.Routing.Type === 'custom' ? delegatesOf : publishersOf
  const isPrivateSwarm = (await readSwarmKey(repo.path)) !== undefined
  const publishers = routersOf(repo.config, isPrivateSwarm).filter((router) => router.takesRecords)
  if (publishers.length === 0) {
    throw new BarterError(
      'bad-input',
      'no delegated publishers configured: set Ipns.DelegatedPublishers, or pass `--allow-offline` to store the record',
    )
  }
  return async (name, record, signal) => {
    const results = await Promise.allSettled(publishers.map((each) => each.putRecord(name.routingKey, record, signal)))
    signal.throwIfAborted()
    const taken = results.filter((result) => result.status === 'fulfilled' && result.value).length
    if (taken > 0) return taken
    const failure = results.find((result) => result.status === 'rejected')
    const reason = failure ? messageOf(failure.reason.cause ?? failure.reason) : '404'
    throw new BarterError('failed', `no delegated publisher took the record, which is stored here: ${reason}`)
  }
}
