import { DASHBOARD_ENTRIES } from '../../../defaults/dashboard.ts'
import { rpc, stream } from './daemon.ts'
import { isPinList, type Place, pathOf } from './place.ts'

/** How long the types of a folder's entries may take, before the rest are listed without them. */
const TYPES_TIMEOUT = '1s'
/** Up to this many new entries are asked about singly, in place of reading the whole folder's again. */
const FEW_ENTRIES = 8
const FETCH_TIMEOUT = '1m'
const KINDS_BY_LINK_TYPE: Record<number, Kind> = { 1: 'folder', 2: 'file', 4: 'file' }
const byName = new Intl.Collator(undefined, { numeric: true })

export type Kind = 'file' | 'folder'

export interface Entry {
  /** Tells it from the others in its list. */
  key: string
  name: string
  cid: string
  kind?: Kind
  size?: number
}

export interface Pin {
  name: string
  /** `recursive` or `direct`; for a background pin that is not yet whole, how it is doing. */
  state: string
  /** What has come so far, for such a pin alone. */
  fetchedBytes?: number
}

export interface Listing {
  /** The folder's; the list of pins has none. */
  cid?: string
  entries: Entry[]
}

export type Pins = Map<string, Pin>

export async function loadPins(signal: AbortSignal): Promise<Pins> {
  const pins: Pins = new Map()
  // Unfinished ones come first, so that one which ends meanwhile is not missed.
  type Pending = { Cid: string; Name: string; State: string; Bytes: number }
  for await (const { Cid, Name, State, Bytes } of stream<Pending>('pin/status', {}, signal)) {
    if (pins.set(Cid, { name: Name, state: State, fetchedBytes: Bytes }).size >= DASHBOARD_ENTRIES) return pins
  }
  for (const type of ['recursive', 'direct']) {
    const listed = stream<{ Cid: string; Name?: string }>('pin/ls', { type, stream: 'true', names: 'true' }, signal)
    for await (const { Cid, Name = '' } of listed) {
      if (pins.set(Cid, { name: Name, state: type }).size >= DASHBOARD_ENTRIES) return pins
    }
  }
  return pins
}

/** Reads only the first block at a path, from peers too unless `offline`. */
export async function stat(
  path: string,
  offline: boolean,
  signal?: AbortSignal,
): Promise<Required<Omit<Entry, 'key' | 'name'>>> {
  type Stat = { Hash: string; Type: string; Size: number; CumulativeSize: number }
  const [found] = await rpc<Stat>('files/stat', { arg: path, offline: String(offline), timeout: FETCH_TIMEOUT }, signal)
  const { Hash: cid, Type, Size, CumulativeSize } = found as Stat
  return Type === 'directory' ? { cid, kind: 'folder', size: CumulativeSize } : { cid, kind: 'file', size: Size }
}

async function* linksOf(cid: string, options: Record<string, string>, signal: AbortSignal): AsyncGenerator<Entry> {
  type Listed = { Objects: { Links: { Name: string; Hash: string; Size: number; Type: number }[] }[] }
  let count = 0
  for await (const { Objects } of stream<Listed>('ls', { arg: cid, stream: 'true', ...options }, signal)) {
    for (const { Name, Hash, Size, Type } of Objects[0]?.Links ?? []) {
      const kind = KINDS_BY_LINK_TYPE[Type]
      yield { key: Name, name: Name, cid: Hash, kind, size: kind === 'file' ? Size : undefined }
      if (++count >= DASHBOARD_ENTRIES) return
    }
  }
}

/** Adds the types that can be had quickly and from this node alone, so that folders can come first. */
async function withTypes(cid: string, entries: Entry[], before: Entry[], signal: AbortSignal): Promise<Entry[]> {
  const types = new Map<string, Pick<Entry, 'kind' | 'size'>>(before.map((entry) => [entry.cid, entry]))
  const fresh = entries.filter((entry) => !entry.kind && !types.has(entry.cid))
  const readAll = async (): Promise<void> => {
    for await (const entry of linksOf(cid, { offline: 'true', timeout: TYPES_TIMEOUT }, signal))
      types.set(entry.cid, entry)
  }
  const readOne = async (entry: Entry): Promise<void> =>
    void types.set(entry.cid, await stat(`/ipfs/${entry.cid}`, true, signal))
  await Promise.allSettled(fresh.length > FEW_ENTRIES ? [readAll()] : fresh.map(readOne))
  return entries.map((entry) => {
    const { kind, size } = types.get(entry.cid) ?? entry
    return { ...entry, kind, size }
  })
}

function sorted(entries: Entry[]): Entry[] {
  const rank = ({ kind, name }: Entry): number => (kind === 'folder' ? 0 : name ? 1 : 2)
  return entries.sort((a, b) => rank(a) - rank(b) || byName.compare(a.name, b.name))
}

/** Lists a place. Showing a folder never fetches what it holds. `known` is given back if the folder is still the same. */
export async function loadListing(
  place: Place,
  pins: Pins,
  known: Listing | undefined,
  signal: AbortSignal,
): Promise<Listing> {
  if (isPinList(place)) return { entries: sorted(Array.from(pins, ([cid, { name }]) => ({ key: cid, name, cid }))) }
  const { cid, kind } = await stat(pathOf(place), false, signal)
  if (kind !== 'folder') throw new Error(`${pathOf(place)} is not a folder`)
  if (cid === known?.cid) return known
  const namesOnly = { 'resolve-type': 'false', size: 'false', timeout: FETCH_TIMEOUT }
  const entries = await Array.fromAsync(linksOf(cid, namesOnly, signal))
  return { cid, entries: sorted(await withTypes(cid, entries, known?.entries ?? [], signal)) }
}
