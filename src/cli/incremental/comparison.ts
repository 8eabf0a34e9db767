// Reads a tree beside the files that are there, and passes over all that is known to be the same.

import type { CID } from 'multiformats/cid'
import { cidKey, cidOfKey } from '../../common/content/keys.ts'
import type { Subtree } from '../../common/content/subtree.ts'
import { Link, looksLikeBranch, subtreeOf } from '../../dag/links.ts'
import type { BlockSource, GetOptions } from '../../dag/ports.ts'
import { type Part, readInOrder } from '../../dag/read-ahead.ts'
import { decodeEntry, type Entry, type FileEntry, whenSized } from '../../dag/unixfs/entry.ts'
import { pieceStep, piecesIn, type Span, spanOf } from '../../dag/unixfs/file.ts'
import { folderParts } from '../../dag/unixfs/folder.ts'
import { checkName, checkPathSize } from '../../dag/unixfs/names.ts'
import { Candidates, leafFrom } from './file-blocks.ts'
import { byName, isAsRemembered, type Remembered, type Seen } from './seen.ts'

/** A name in the tree, with what is there now. */
export interface Place {
  name: string
  /** From the top, which is empty. */
  path: string
  depth: number
  seen: Seen | undefined
  remembered: Remembered | undefined
}

/** A file's content, and a folder's entries, come between its `begin` and `end`. */
export type Finding =
  | { type: 'same'; place: Place; bytes: number }
  | { type: 'in the way'; place: Place; entry: Entry }
  | { type: 'begin'; place: Place; entry: Entry }
  | { type: 'content'; bytes: Uint8Array }
  /** In a dry run, for content that would have to be fetched. */
  | { type: 'other content' }
  | { type: 'end' }

export interface Policy {
  deletes: boolean
  isDryRun: boolean
}

const END: Part<Finding> = { value: { type: 'end' } }
const OTHER_CONTENT: Part<Finding> = { value: { type: 'other content' } }
const UNFETCHED = new Uint8Array(0)

export class Comparison {
  readonly #node: BlockSource
  readonly #policy: Policy
  readonly #top: Place
  #index: Candidates | undefined
  /** By `cidKey`, the way to make a block without the node. Each lasts until its block is asked for. */
  readonly #makers = new Map<string, () => Uint8Array | undefined>()

  constructor(node: BlockSource, top: Place, policy: Policy) {
    this.#node = node
    this.#top = top
    this.#policy = policy
  }

  get #candidates(): Candidates {
    this.#index ??= new Candidates(this.#top.seen, this.#top.remembered)
    return this.#index
  }

  /** With nothing to take blocks from, all that lies below a link will be needed. */
  get #needsAll(): boolean {
    return this.#candidates.isEmpty && !this.#policy.isDryRun
  }

  read(root: CID): AsyncGenerator<Finding> {
    const get = async (cid: CID, options?: GetOptions): Promise<Uint8Array> => {
      const make = this.#makers.get(cidKey(cid))
      this.#makers.delete(cidKey(cid))
      return make?.() ?? this.#node.get(cid, options)
    }
    return readInOrder({ get }, this.#linkParts(new Link(root), this.#top))
  }

  #linkParts(link: Link, place: Place): Part<Finding>[] {
    const { seen, remembered } = place
    if (isAsRemembered(seen, remembered) && remembered?.key === link.key) {
      return [{ value: { type: 'same', place, bytes: link.size ?? 0 } }]
    }
    if (seen?.kind !== 'directory' && !this.#needsAll)
      this.#makers.set(link.key, () => this.#candidates.wholeFile(link, seen))
    return [
      {
        key: link.key,
        size: link.size,
        branch: looksLikeBranch(link) || seen?.kind === 'directory',
        subtree: this.#needsAll ? subtreeOf(link) : this.#editsUnder(link, place),
        open: (block) => whenSized(decodeEntry(block), (entry) => this.#entryParts(entry, place)),
      },
    ]
  }

  /** A peer that still has the earlier version of a folder can send all that was edited in it at once. */
  #editsUnder(link: Link, { seen, remembered }: Place): Subtree | undefined {
    const whole = subtreeOf(link)
    return whole && seen?.kind === 'directory' && remembered?.key
      ? { ...whole, basis: cidOfKey(remembered.key) }
      : undefined
  }

  #entryParts(entry: Entry, place: Place): Part<Finding>[] {
    const { seen, remembered, depth } = place
    if (depth > 0) checkName(place.name)
    checkPathSize(place.path, depth)
    const mayGo = (this.#policy.deletes && depth > 0) || isAsRemembered(seen, remembered)
    if (seen && seen.kind !== entry.type && (!mayGo || seen.kind === 'special')) {
      return [{ value: { type: 'in the way', place, entry } }]
    }
    const begin: Part<Finding> = { value: { type: 'begin', place, entry } }
    if (entry.type === 'symlink') return [begin, END]
    if (entry.type === 'file') return [begin, ...this.#fileParts(entry, place), END]
    const before = byName(remembered?.children)
    const partsFor = (link: Link): Part<Finding>[] => {
      const { name } = link
      const path = depth === 0 ? name : `${place.path}/${name}`
      return this.#linkParts(link, {
        name,
        path,
        depth: depth + 1,
        seen: seen?.children.get(name),
        remembered: before.get(name),
      })
    }
    return [begin, ...folderParts(entry, { deep: this.#needsAll, partsFor }), END]
  }

  #fileParts(file: FileEntry, { name, seen }: Place): Part<Finding>[] {
    const { isDryRun } = this.#policy
    if (isDryRun && (seen?.kind !== 'file' || seen.size !== file.size)) return [OTHER_CONTENT]
    const sources = file.links.length > 0 ? this.#candidates.forPieces(cidKey(file.cid), name, file.size, seen) : []
    // A piece may lie as far from the start as it did, or, behind an insertion, as far from the end.
    const find = (link: Link, offset: number, length: number): Uint8Array | undefined =>
      sources
        .values()
        .flatMap((source) => [...new Set([offset, offset + source.size - file.size])].map((at) => ({ source, at })))
        .map(({ source, at }) => leafFrom(link, source, at, length))
        .find((block) => block !== undefined)

    const partsAt = (offset: number, part: FileEntry, span: Span): Part<Finding>[] => {
      const parts: Part<Finding>[] = part.data.length > 0 ? [{ value: { type: 'content', bytes: part.data } }] : []
      let next = offset + part.data.length
      for (const [link, piece] of piecesIn(part, span)) {
        const at = next
        next += piece.size
        const subtree = sources.length === 0 ? piece.subtree : undefined
        const step = pieceStep(link.key, { ...piece, subtree }, (below, belowSpan) => partsAt(at, below, belowSpan))
        if (sources.length > 0 && !piece.branch) {
          this.#makers.set(link.key, () => find(link, at, piece.size) ?? (isDryRun ? UNFETCHED : undefined))
        }
        parts.push({ ...step, open: (block) => (block.bytes === UNFETCHED ? [OTHER_CONTENT] : step.open(block)) })
      }
      return parts
    }
    return partsAt(0, file, spanOf(file))
  }
}
