import { type ConfigDocument, valueAt, withValue } from '../../config/document.ts'
import { type KeySchema, rootKey } from '../../config/keys.ts'
import { isKubosKey } from '../../config/kubo-keys.ts'
import type { Config } from '../../config/schema.ts'
import { DEFAULT_SHARDING } from '../../defaults/store.ts'

/** Kubo's default datastore, in the order in which it writes and compares `datastore_spec`. */
export const DATASTORE_SPEC = {
  mounts: [
    { mountpoint: '/blocks', path: 'blocks', shardFunc: DEFAULT_SHARDING, type: 'flatfs' },
    { mountpoint: '/', path: 'datastore', type: 'levelds' },
  ],
  type: 'mount',
}

/** Groups all of whose keys barter has from Kubo. */
const SHARED_WHOLE =
  /^(Identity|Addresses|Peering|DNS|Discovery|Pinning\.RemoteServices|API\.(HTTPHeaders|Authorizations))\b/

function* keysOf(group: KeySchema, path: string[] = []): Generator<[string[], KeySchema]> {
  for (const [name, key] of Object.entries(group.properties ?? {})) {
    if (key.properties) yield* keysOf(key, [...path, name])
    else yield [[...path, name], key]
  }
}

/** A config for Kubo with every shared setting spelled out, as Kubo's defaults reach further than barter's. */
export function settingsForKubo(config: Config, isPrivate: boolean): { document: ConfigDocument; left: string[] } {
  let document: ConfigDocument = {}
  const left: string[] = []
  const set = (key: string, value: unknown): void => {
    document = withValue(document, key.split('.'), value)
  }
  for (const [path, { title }] of keysOf(rootKey)) {
    const [key, value] = [path.join('.'), valueAt(config, path)]
    const isShared = SHARED_WHOLE.test(key) || isKubosKey(path.slice(0, -1), path.at(-1) as string)
    if (isShared && value !== undefined) set(key, title === 'duration' ? `${value}ms` : value)
  }
  const [blocks, rest] = DATASTORE_SPEC.mounts
  set('Datastore.Spec', {
    ...DATASTORE_SPEC,
    mounts: [
      { ...blocks, sync: true },
      { ...rest, compression: 'none' },
    ],
  })
  set('Datastore.StorageMax', `${config.Datastore.StorageMax}B`)
  set('HTTPRetrieval.MaxBlockSize', `${config.HTTPRetrieval.MaxBlockSize}B`)
  const isPublic = !isPrivate && config.Bootstrap.includes('auto')
  set('AutoConf.Enabled', isPublic)
  if (!isPublic) {
    // Without AutoConf, Kubo refuses the word.
    const isNamed = (value: string): boolean => value !== 'auto'
    set('Bootstrap', config.Bootstrap.filter(isNamed))
    set('Routing.DelegatedRouters', config.Routing.DelegatedRouters.filter(isNamed))
    set('Ipns.DelegatedPublishers', config.Ipns.DelegatedPublishers.filter(isNamed))
    set('DNS.Resolvers', Object.fromEntries(Object.entries(config.DNS.Resolvers).filter(([, url]) => isNamed(url))))
    set('AutoTLS.Enabled', false)
  }
  if (isPrivate) {
    // Kubo refuses these beside a swarm key.
    set('Swarm.Transports.Network', { QUIC: false, Websocket: false })
    if (config.Routing.Type.startsWith('auto')) set('Routing.Type', config.Routing.Type.replace('auto', 'dht'))
  }
  // Kubo takes hole punching without relays for a mistake.
  if (!config.Swarm.RelayClient.Enabled) set('Swarm.EnableHolePunching', false)
  if (config.Swarm.AllowedFetchers) {
    set('Bitswap.ServerEnabled', false)
    left.push('Swarm.AllowedFetchers: Kubo has no such list, so Bitswap.ServerEnabled is off and it serves nobody')
  }
  const { Up, Down } = config.Swarm.BandwidthLimit
  if (Up || Down) left.push('Swarm.BandwidthLimit: Kubo has no such setting')
  if (config.Pinning.Server.Addresses.length > 0) left.push('Pinning.Server: Kubo is no pinning service')
  return { document, left }
}
