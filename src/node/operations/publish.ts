import { formatPath, parsePath } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import type { IpnsName } from '../../names/ipns-name.ts'
import type { PublishOptions, SendOptions } from '../../names/publisher.ts'
import type { Node } from '../node.ts'
import { read } from './read.ts'

interface OfflineChoice {
  /** Without a network, store the record instead of failing. */
  allowOffline?: boolean
}

export interface PublishPathOptions extends PublishOptions, OfflineChoice {
  /** The key, by what it is called or its IPNS name. */
  key: string
  /** First check that the path leads somewhere. */
  resolve: boolean
}

function checkOnline(node: Node, { offline, allowOffline }: SendOptions & OfflineChoice): void {
  if (allowOffline || (!offline && node.network)) return
  throw new BarterError('offline', "can't publish while offline: pass `--allow-offline` to override")
}

function checkTaken(servers: number | undefined, { allowOffline }: OfflineChoice): void {
  if (servers !== 0 || allowOffline) return
  throw new BarterError('failed', 'no DHT server took the record; it is stored here, and will be offered again')
}

/** Points a name at a path. */
export async function publishPath(
  node: Node,
  path: string,
  options: PublishPathOptions,
): Promise<{ name: IpnsName; value: string; servers: number }> {
  const value = formatPath(parsePath(path))
  const { keys, publisher } = await node.names()
  const key = await keys.find(options.key)
  checkOnline(node, options)
  if (options.resolve) {
    using reading = read(node, { ...options, purpose: 'name publish', paths: [path] })
    await reading.reader.get((await reading.resolve(path)).cid)
  }
  let servers: number | undefined
  const onSent = (count: number | undefined): void => {
    servers = count
  }
  await publisher.publish(key, value, { ...options, onSent })
  checkTaken(servers, options)
  return { name: key.name, value, servers: servers ?? 0 }
}

/** Checks and publishes a record that was signed elsewhere, and returns the path in it. */
export async function publishRecord(
  node: Node,
  name: IpnsName,
  record: Uint8Array,
  options: SendOptions & OfflineChoice,
): Promise<string> {
  checkOnline(node, options)
  const { publisher } = await node.names()
  return (await publisher.put(name, record, { ...options, onSent: (servers) => checkTaken(servers, options) })).value
}
