import { formatPath, parseAltLabel, parsePath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import type { IpnsName } from '../../names/ipns-name.ts'
import type { PublishOptions, PutOptions, SendOptions } from '../../names/publisher.ts'
import type { NameRecord } from '../../names/record.ts'
import type { Node } from '../node.ts'
import { delegationOf } from './delegate-record.ts'
import { read } from './read.ts'

interface OfflineChoice {
  /** Without a network, store the record instead of failing. */
  allowOffline?: boolean
  /** Give the record to the HTTP publishers in place of the DHT, which needs no network of peers. */
  allowDelegated?: boolean
}

interface KeyChoice {
  /** The key, by what it is called or its IPNS name. */
  key: string
}

export interface Published {
  name: IpnsName
  record: NameRecord
  /** The DHT servers that took it. */
  servers: number
}

export interface PublishPathOptions extends PublishOptions, OfflineChoice, KeyChoice {
  /** First check that the path leads somewhere. */
  resolve: boolean
}

function checkOnline(node: Node, options: SendOptions & OfflineChoice, verb = 'publish'): void {
  const { offline, allowOffline, allowDelegated } = options
  if (allowOffline && allowDelegated)
    throw new BarterError('bad-input', 'cannot use both --allow-offline and --allow-delegated flags')
  if (allowOffline || allowDelegated || (!offline && node.network)) return
  throw new BarterError('offline', `can't ${verb} while offline: pass \`--allow-offline\` to override`)
}

function checkTaken(servers: number | undefined, { allowOffline }: OfflineChoice): void {
  if (servers !== 0 || allowOffline) return
  throw new BarterError('failed', 'no DHT server took the record; it is stored here, and will be offered again')
}

async function sent(
  node: Node,
  name: IpnsName,
  options: SendOptions & OfflineChoice,
  send: (how: Pick<SendOptions, 'onSent' | 'offline'>) => Promise<NameRecord>,
): Promise<Published> {
  if (options.allowDelegated) {
    const delegate = await delegationOf(node)
    const record = await send({ offline: true })
    return { name, record, servers: await delegate(name, record.bytes, options.signal) }
  }
  let servers: number | undefined
  const record = await send({
    onSent(count) {
      servers = count
    },
  })
  checkTaken(servers, options)
  return { name, record, servers: servers ?? 0 }
}

/** Points a name, or one of its further roots, at a path. */
export async function publishPath(
  node: Node,
  path: string,
  options: PublishPathOptions,
): Promise<Published & { value: string }> {
  const value = formatPath(parsePath(path))
  const alt = options.alt === undefined ? undefined : parseAltLabel(options.alt)
  const { keys, publisher } = await node.names()
  const key = await keys.find(options.key)
  checkOnline(node, options)
  if (options.resolve) {
    using reading = read(node, { ...options, purpose: 'name publish', paths: [path] })
    await reading.reader.get((await reading.resolve(path)).cid)
  }
  return {
    ...(await sent(node, key.name, options, (how) => publisher.publish(key, value, { ...options, alt, ...how }))),
    value,
  }
}

export async function removeAlt(
  node: Node,
  alt: string,
  options: SendOptions & OfflineChoice & KeyChoice,
): Promise<Published> {
  const { keys, publisher } = await node.names()
  const key = await keys.find(options.key)
  checkOnline(node, options)
  return sent(node, key.name, options, (how) => publisher.removeAlt(key, parseAltLabel(alt), { ...options, ...how }))
}

/** Checks and publishes a record that was signed elsewhere, and returns the path in it. */
export async function publishRecord(
  node: Node,
  name: IpnsName,
  record: Uint8Array,
  options: PutOptions & OfflineChoice,
): Promise<string> {
  checkOnline(node, options, 'put')
  const { publisher } = await node.names()
  return (await sent(node, name, options, (how) => publisher.put(name, record, { ...options, ...how }))).record.value
}
