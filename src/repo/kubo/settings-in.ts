import { isDeepStrictEqual } from 'node:util'
import { parseStrategy } from '../../common/content/provide-strategy.ts'
import { BarterError, messageOf } from '../../common/errors.ts'
import { type ConfigDocument, isDocument, valueAt, withValue } from '../../config/document.ts'
import { keyAt } from '../../config/keys.ts'
import { chosenKeys } from '../../config/kubo-keys.ts'
import { parseConfig } from '../../config/parse.ts'

export interface LeftBehind {
  what: string
  /** Whether it kept somebody out, or something in. */
  protects: boolean
}

const PROTECTS =
  /^(API|Addresses|Bitswap|Bootstrap|Provide|Reprovider|Routing|Plugins|HTTPRetrieval|Discovery|Gateway\.(No|Max|Public|Deserialized|Expose)|Swarm\.(AddrFilters|Transports|ResourceMgr|Relay|DisableNat))/

/** These say whom a node reaches out to. A repo that was there before keeps its own, even at their defaults. */
const REACHES_OUT =
  /^(Addresses\.(Swarm|API|Gateway)|Bootstrap|Discovery|AutoNAT|(Routing|Ipns)\.Delegated|Swarm\.(DisableNat|Relay\w+\.Enabled))/

const FORMER_NAMES = {
  'Reprovider.Strategy': 'Provide.Strategy',
  'Reprovider.Interval': 'Provide.DHT.Interval',
  'Provider.Enabled': 'Provide.Enabled',
}

/** Says in barter's keys what Kubo does by default or under other names. Where nothing fits, the node does less. */
function translate(kubo: ConfigDocument, isPrivate: boolean): { document: ConfigDocument; left: LeftBehind[] } {
  let document = kubo
  const left: LeftBehind[] = []
  const get = (key: string): unknown => valueAt(document, key.split('.')) ?? undefined
  const set = (key: string, value: unknown): void => {
    document = withValue(document, key.split('.'), value)
  }
  const keep = (key: string, isKept: (item: string) => boolean): void => {
    const list = get(key)
    if (Array.isArray(list))
      set(
        key,
        list.filter((item) => isKept(String(item))),
      )
  }

  for (const [former, key] of Object.entries(FORMER_NAMES)) {
    set(key, get(key) ?? get(former) ?? null)
    set(former, null)
  }
  if (isPrivate)
    for (const key of ['Bootstrap', 'Routing.DelegatedRouters', 'Ipns.DelegatedPublishers'])
      keep(key, (item) => item !== 'auto')
  for (const key of ['Swarm', 'Announce', 'AppendAnnounce'])
    keep(`Addresses.${key}`, (item) => !/\/(webtransport|webrtc)/.test(item))
  if ([get('Bootstrap')].flat().some(Boolean)) {
    set('AutoNAT.ServiceMode', get('AutoNAT.ServiceMode') === 'disabled' ? 'disabled' : 'enabled')
    set(
      'Swarm.RelayClient.Enabled',
      get('Swarm.RelayClient.Enabled') ?? get('Swarm.Transports.Network.Relay') !== false,
    )
  }
  if (get('Experimental.StrategicProviding') === true) set('Provide.Enabled', false)
  try {
    parseStrategy(String(get('Provide.Strategy') ?? ''))
  } catch (error) {
    set('Provide.Strategy', null)
    set('Provide.Enabled', false)
    left.push({ what: `Provide.Strategy: ${messageOf(error)}, so announcing is off`, protects: true })
  }
  return { document: { ...document, Identity: null }, left }
}

/** Each setting of a document, as far down as barter's schema has groups. */
function* settingsOf(value: unknown, path: string[] = []): Generator<[string[], unknown]> {
  if (!isDocument(value) || !keyAt(path)?.properties) return yield [path, value]
  for (const [name, inner] of Object.entries(value)) yield* settingsOf(inner, [...path, name])
}

/** Of two maps, such as of pinning services, the names under which they differ. */
function namesInConflict(theirs: unknown, ours: unknown): string[] {
  if (!isDocument(theirs) || !isDocument(ours)) return []
  return Object.keys(theirs).filter((name) => Object.hasOwn(ours, name) && !isDeepStrictEqual(theirs[name], ours[name]))
}

/**
 * Lays Kubo's settings over `ours`, and lists those that were not taken, with the ones that protect first. In a repo
 * that was there before, what its owner has set stays.
 */
export function carrySettings(
  kubo: ConfigDocument,
  ours: ConfigDocument,
  { isPrivate, isNew }: { isPrivate: boolean; isNew: boolean },
): { document: ConfigDocument; left: LeftBehind[] } {
  const { document: theirs, left } = translate(kubo, isPrivate)
  const leave = (key: string, why: string): unknown =>
    left.push({ what: `${key}: ${why}`, protects: PROTECTS.test(key) })
  const inForce = (document: ConfigDocument, path: string[]): unknown => valueAt(parseConfig(document).config, path)
  let document = ours
  for (const [path, value] of settingsOf(theirs)) {
    const key = path.join('.')
    if (value === null) continue
    if (!keyAt(path)) {
      for (const chosen of chosenKeys(path, value)) leave(chosen, 'barter has no such setting')
      continue
    }
    try {
      const held = valueAt(document, path)
      for (const name of namesInConflict(value, held)) leave(`${key}.${name}`, 'this repo keeps its own value')
      const changed = withValue(document, path, isDocument(value) && isDocument(held) ? { ...value, ...held } : value)
      if (isDeepStrictEqual(inForce(changed, path), inForce(document, path))) continue
      const isOurs = REACHES_OUT.test(key) || !isDeepStrictEqual(inForce(document, path), inForce({}, path))
      if (isNew || !isOurs || isDocument(value)) document = changed
      else if (REACHES_OUT.test(key) || !isDeepStrictEqual(inForce(changed, path), inForce({}, path)))
        leave(key, 'this repo keeps its own value')
    } catch (error) {
      if (key === 'API.Authorizations') throw new BarterError('bad-input', `in Kubo's config, ${messageOf(error)}`)
      leave(key, messageOf(error).replace(`${key}: `, ''))
    }
  }
  return { document, left }
}
