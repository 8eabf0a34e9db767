import { dhtDefaults, sweepDefaults } from '../../defaults/dht.ts'
import type { Contact } from './contact.ts'
import {
  closestTo,
  contains,
  keyIn,
  type Position,
  positionOf,
  type Region,
  regionAround,
  siblingOf,
} from './keyspace.ts'
import type { LookupResult } from './lookup.ts'

/** What a sweep needs of a DHT. */
export interface SweepClient {
  closest(key: Uint8Array, signal: AbortSignal, near?: Contact[]): Promise<LookupResult>
  announce(server: Contact, keys: Uint8Array[], signal: AbortSignal): Promise<number>
}

export interface RegionReport {
  /** Keys that at least one server has read, and those that none has. */
  announced: number
  failed: Uint8Array[]
  /** Summed over the keys: the servers that have read each. */
  records: number
}

interface Placed {
  key: Uint8Array
  position: Position
}

/** Finding a region's servers takes about this many look-ups, so fewer keys get one each. */
const KEYS_WORTH_A_SURVEY = 4

/** The shortest prefix of the target under which a look-up has found every server. */
function coveredBits({ radius }: LookupResult): number {
  return radius >= 2 ** 32 ? 0 : Math.min(Math.clz32(radius) + 1, dhtDefaults.aimBits)
}

/** Finds all the servers in regions of the key space, by look-ups into the parts that earlier ones have left open. */
class Survey {
  readonly servers = new Map<string, Contact>()
  readonly #client: SweepClient
  readonly #signal: AbortSignal

  constructor(client: SweepClient, signal: AbortSignal) {
    this.#client = client
    this.#signal = signal
  }

  async lookUp(key: Uint8Array): Promise<LookupResult> {
    const result = await this.#client.closest(key, this.#signal, [...this.servers.values()])
    for (const server of result.servers) this.servers.set(server.name, server)
    return result
  }

  within(region: Region): Contact[] {
    return [...this.servers.values()].filter(({ position }) => contains(region, position))
  }

  async complete(region: Region): Promise<void> {
    const key = keyIn(region)
    const position = positionOf(key)
    const gaps: Region[] = []
    for (let bits = coveredBits(await this.lookUp(key)); bits > region.bits; bits--)
      gaps.push(siblingOf(regionAround(position, bits)))
    for (const gap of gaps) await this.complete(gap)
  }
}

async function send(
  client: SweepClient,
  keys: Placed[],
  servers: Contact[],
  signal: AbortSignal,
): Promise<RegionReport> {
  const shares = new Map<Contact, Placed[]>(servers.map((server) => [server, []]))
  for (const placed of keys) {
    for (const server of closestTo(placed.position, servers, dhtDefaults.replicas)) shares.get(server)?.push(placed)
  }
  const held = new Set<Placed>()
  let records = 0
  const sendShare = async ([server, share]: [Contact, Placed[]]): Promise<void> => {
    const read =
      share.length > 0
        ? await client.announce(
            server,
            share.map(({ key }) => key),
            signal,
          )
        : 0
    records += read
    for (const placed of share.slice(0, read)) held.add(placed)
  }
  await Promise.all(shares.entries().map(sendShare))
  return { announced: held.size, records, failed: keys.filter((placed) => !held.has(placed)).map(({ key }) => key) }
}

/**
 * Announces many keys for the price of few look-ups. A region that holds a record's worth of servers holds the closest
 * ones of all its keys, so they are found once, and each is sent its share over one stream.
 */
export async function sweep(
  client: SweepClient,
  multihashes: Iterable<Uint8Array>,
  signal: AbortSignal,
  onRegion: (report: RegionReport) => void,
): Promise<void> {
  let waiting: Placed[] = Array.from(multihashes, (key) => ({ key, position: positionOf(key) })).sort(
    (a, b) => a.position - b.position,
  )
  const claim = (isClaimed: (placed: Placed) => boolean): Placed[] => {
    const { true: claimed = [], false: rest = [] } = Object.groupBy(
      waiting,
      (placed) => `${isClaimed(placed)}` as const,
    )
    waiting = rest
    return claimed
  }

  async function sweepAround(first: Placed): Promise<RegionReport> {
    const survey = new Survey(client, signal)
    const found = await survey.lookUp(first.key)
    let region = regionAround(first.position, coveredBits(found))
    const wider = regionAround(first.position, Math.max(0, region.bits - 1))
    const isFew = waiting.filter(({ position }) => contains(wider, position)).length < KEYS_WORTH_A_SURVEY
    if (isFew && region.bits > 0) return send(client, [first], found.servers, signal)
    const keys = [first]
    for (;;) {
      const isEnough = region.bits === 0 || survey.within(region).length >= dhtDefaults.replicas
      const next = isEnough ? region : regionAround(first.position, region.bits - 1)
      keys.push(...claim(({ position }) => contains(next, position)))
      if (isEnough) return send(client, keys, survey.within(region), signal)
      await survey.complete(siblingOf(region))
      region = next
    }
  }

  // Each worker begins at a place of its own, and moves on through neighbouring regions, whose servers it has met.
  const work = async (_: unknown, worker: number): Promise<void> => {
    let from = waiting[Math.floor((worker * waiting.length) / sweepDefaults.regions)]?.position ?? 0
    while (waiting.length > 0) {
      const [first] = waiting.splice(
        Math.max(
          0,
          waiting.findIndex(({ position }) => position >= from),
        ),
        1,
      ) as [Placed]
      from = first.position
      onRegion(await sweepAround(first))
    }
  }
  const failure = (await Promise.allSettled(Array.from({ length: sweepDefaults.regions }, work))).find(
    (each) => each.status === 'rejected',
  )
  if (failure) throw failure.reason
}
