// Blocks made again from the files that are there. Each is checked against its CID, so a wrong guess costs only time.
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs'
import { basename } from 'node:path'
import * as dagPb from '@ipld/dag-pb'
import type { CID } from 'multiformats/cid'
import { hashProblem, matchesHash } from '../../common/content/hashing.ts'
import { DRAFT_PREFIX } from '../../common/system/whole-file.ts'
import { codecCodes } from '../../dag/codecs.ts'
import type { Link } from '../../dag/links.ts'
import { type Attributes, encodeUnixfs, unixfsTypes } from '../../dag/unixfs/data.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { incrementalDefaults as defaults } from '../../defaults/incremental.ts'
import { mtimeOf } from '../upload/local-tree.ts'
import { byName, type Remembered, type Seen } from './seen.ts'

/** What dag-pb adds to the content of a leaf without attributes, which depends on the length of three numbers. */
const ENVELOPE_BYTES = [8, 9, 11, 12, 14]
/** The most that it adds with a mode and a time. */
const LONGEST_ENVELOPE_BYTES = 48

/** Never through a symlink, and without waiting for a pipe that has taken the file's place. */
export function openToRead(path: string): number {
  return openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK)
}

function* envelopes(cid: CID, data: Uint8Array, attributeSets: Attributes[]): Generator<Uint8Array> {
  if (cid.code === codecCodes.raw) yield data
  if (cid.code !== codecCodes['dag-pb']) return
  const leaf = (type: number, attributes?: Attributes): Uint8Array =>
    dagPb.encode({ Data: encodeUnixfs({ type, data, fileSize: data.length, ...attributes }), Links: [] })
  for (const attributes of attributeSets) yield leaf(unixfsTypes.file, attributes)
  yield leaf(unixfsTypes.raw)
}

/** The block of a link, if it is a leaf that holds these bytes of a file. */
export function leafFrom(link: Link, { source, size }: Seen, offset: number, length: number): Uint8Array | undefined {
  const { cid } = link
  const isInside = offset >= 0 && offset + length <= size && length <= dagLimits.bigBlockBytes
  if (!isInside || hashProblem(cid.multihash.code, cid.multihash.size)) return undefined
  let file: number | undefined
  try {
    file = openToRead(source)
    const data = Buffer.allocUnsafe(length)
    if (readSync(file, data, 0, length, offset) < length) return undefined
    const attributeSets: Attributes[] = [{}]
    if (length === size && (link.size ?? 0) - length > (ENVELOPE_BYTES[0] as number)) {
      const stats = fstatSync(file, { bigint: true })
      const [mode, mtime] = [Number(stats.mode) & 0o7777, mtimeOf(stats)]
      attributeSets.push({ mode }, { mtime }, { mode, mtime })
    }
    return envelopes(cid, data, attributeSets).find(
      (bytes) => bytes.length === (link.size || bytes.length) && matchesHash(cid.multihash, bytes),
    )
  } catch {
    return undefined
  } finally {
    if (file !== undefined) closeSync(file)
  }
}

/** Knows which files may hold content that has moved. */
export class Candidates {
  readonly #bySize = new Map<number, Seen[]>()
  readonly #bySizeAndName = new Map<string, Seen>()
  readonly #byCid = new Map<string, Seen>()
  /** What a run that was killed had written so far. */
  readonly #drafts: Seen[] = []

  constructor(top: Seen | undefined, remembered: Remembered | undefined) {
    if (top) this.#add(top, remembered)
  }

  get isEmpty(): boolean {
    return this.#bySize.size === 0
  }

  /** The block of a link, if a whole file here is all of it. */
  wholeFile(link: Link, inPlace: Seen | undefined): Uint8Array | undefined {
    const { size: blockBytes = inPlace?.size ?? 0, codec } = link
    const sizes = codec === codecCodes.raw ? [blockBytes] : ENVELOPE_BYTES.map((bytes) => blockBytes - bytes)
    for (const file of this.#likely(link.key, link.name, inPlace, sizes)) {
      const fits = file.size <= blockBytes && blockBytes <= file.size + LONGEST_ENVELOPE_BYTES
      const block = fits ? leafFrom(link, file, 0, file.size) : undefined
      if (block) return block
    }
    return undefined
  }

  /** Files that may hold pieces of a larger one. */
  forPieces(key: string, name: string, size: number, inPlace: Seen | undefined): Seen[] {
    return [...this.#likely(key, name, inPlace, [size]), ...this.#drafts]
  }

  #likely(key: string, name: string, inPlace: Seen | undefined, sizes: number[]): Set<Seen> {
    const others = [
      this.#byCid.get(key),
      ...sizes.map((size) => this.#bySizeAndName.get(`${size}/${name}`)),
      ...sizes.flatMap((size) => this.#bySize.get(size) ?? []).slice(0, defaults.candidates),
    ]
    return new Set([inPlace, ...others].filter((seen): seen is Seen => seen?.kind === 'file'))
  }

  #add(seen: Seen, remembered: Remembered | undefined): void {
    if (seen.kind === 'directory') {
      const before = byName(remembered?.children)
      for (const [name, child] of seen.children) this.#add(child, before.get(name))
    }
    if (seen.kind !== 'file') return
    const name = basename(seen.source)
    const sameSize = this.#bySize.get(seen.size) ?? []
    if (sameSize.length < defaults.candidates) this.#bySize.set(seen.size, [...sameSize, seen])
    this.#bySizeAndName.set(`${seen.size}/${name}`, seen)
    if (remembered?.key) this.#byCid.set(remembered.key, seen)
    if (name.startsWith(DRAFT_PREFIX) && this.#drafts.length < defaults.candidates) this.#drafts.push(seen)
  }
}
