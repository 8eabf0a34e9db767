import { pacer } from '../../common/flow/pacer.ts'
import type { ImportSettings } from '../import/settings.ts'
import { type Entry, type FolderEntry, notUnixfs } from '../unixfs/entry.ts'
import { checkShardLevel, hashName, labelLength, labelOf, slotOf } from '../unixfs/shard.ts'
import {
  byName,
  bytesOfName,
  dataField,
  FolderBlock,
  type FolderHead,
  type FolderLink,
  linkTo,
  type Target,
  textOfName,
} from './folder-block.ts'

/** What the first block of a target says. */
export type Opened = FolderBlock | Exclude<Entry, FolderEntry>

/** An entry on its way into a shard. */
interface Hashed {
  name: string
  hash: bigint
  target: Target
}

const hashed = (name: string, target: Target): Hashed => ({ name, hash: hashName(textOfName(name)), target })

/**
 * Finds, sets and removes names in folders, sharded or not. Whatever the order of the edits, a folder has the blocks
 * that an import of its entries would make.
 */
export class FolderEditor {
  /** Of the blocks that the edits have made. */
  madeBytes = 0
  readonly open: (target: Target) => Promise<Opened>
  readonly #settings: ImportSettings
  /** A peer's folder may have 150,000 links in one block, all of which the first edit shards. */
  readonly #pace = pacer()

  constructor(settings: ImportSettings, open: (target: Target) => Promise<Opened>) {
    this.#settings = settings
    this.open = open
  }

  async make(head: FolderHead, links: readonly FolderLink[]): Promise<Target> {
    const made = await FolderBlock.make(this.#settings, head, links)
    this.madeBytes += made.unsaved?.block?.bytes.length ?? 0
    return made
  }

  async find(folder: FolderBlock, text: string): Promise<Target | undefined> {
    const name = bytesOfName(text)
    const { fanout } = folder.head
    if (fanout === undefined) {
      const link = folder.links[folder.placeOf(name)]
      return link?.name === name ? link : undefined
    }
    const hash = hashName(text)
    for (let shard = folder, level = 0; ; level++) {
      const label = labelOf(slotOf(hash, fanout, level), fanout)
      const link = shard.links[shard.placeOf(label)]
      if (link?.name !== label) return link?.name === label + name ? link : undefined
      shard = await this.#shardAt(link, fanout)
    }
  }

  /** The folder with the name set, or removed if there is no target. */
  async set(folder: FolderBlock, text: string, target: Target | undefined): Promise<Target> {
    const name = bytesOfName(text)
    const { head } = folder
    if (head.fanout === undefined) {
      const place = folder.placeOf(name)
      const replaced = folder.links[place]?.name === name ? 1 : 0
      const links = folder.links.toSpliced(place, replaced, ...(target ? [linkTo(name, target)] : []))
      if (!target || this.#fits(head, links)) return this.make(head, links)
      const entries: Hashed[] = []
      for (const link of links) {
        await this.#pace()
        entries.push(hashed(link.name, link))
      }
      return this.#makeShard({ ...head, fanout: this.#settings.shardFanout }, entries, 0)
    }
    const before = await this.find(folder, text)
    const links = await this.#setInShard(folder, { name, hash: hashName(text), target }, 0)
    const shrinks = !target || (before !== undefined && target.key.length < before.key.length)
    const plain = shrinks && (await this.#asOneBlock(head, links))
    return plain ? this.make({ ...head, fanout: undefined }, plain) : this.make(head, links)
  }

  get #most(): { bytes: number; links: number } {
    const { shardMeasure, shardAboveBytes, shardAboveLinks } = this.#settings
    return {
      bytes: (shardMeasure !== 'disabled' && shardAboveBytes) || Number.POSITIVE_INFINITY,
      links: shardAboveLinks || Number.POSITIVE_INFINITY,
    }
  }

  #fits(head: FolderHead, links: readonly FolderLink[]): boolean {
    const most = this.#most
    const isByBlock = this.#settings.shardMeasure === 'block'
    let bytes = isByBlock ? dataField({ ...head, fanout: undefined }, []).length : 0
    for (const link of links) bytes += isByBlock ? link.encoded.length : link.name.length + link.key.length
    return links.length === 0 || (bytes <= most.bytes && links.length <= most.links)
  }

  /** The entries of a sharded folder, if they fit one block. No more shards are read than it takes to know. */
  async #asOneBlock(head: FolderHead, top: readonly FolderLink[]): Promise<FolderLink[] | undefined> {
    const most = this.#most
    if (Math.min(most.bytes, most.links) === Number.POSITIVE_INFINITY) return undefined
    const fanout = head.fanout as number
    const width = labelLength(fanout)
    const entries: FolderLink[] = []
    let leastBytes = 0
    for (let links = top, level = 0; links.length > 0; level++) {
      checkShardLevel(fanout, level)
      const below: FolderLink[] = []
      for (const link of links) {
        for (const inner of link.name.length > width ? [link] : (await this.#shardAt(link, fanout)).links) {
          if (inner.name.length <= width) {
            below.push(inner)
          } else {
            entries.push(inner)
            leastBytes += inner.name.length - width + inner.key.length
          }
        }
        if (leastBytes + below.length > most.bytes || entries.length + below.length > most.links) return undefined
      }
      links = below
    }
    const plain = entries.map((link) => linkTo(link.name.slice(width), link)).sort(byName)
    return this.#fits(head, plain) ? plain : undefined
  }

  async #shardAt(link: FolderLink, fanout: number): Promise<FolderBlock> {
    const shard = await this.open(link)
    if (shard.type === 'directory' && shard.head.fanout === fanout) return shard
    throw notUnixfs(shard.cid, 'it is not a shard like the one that links to it')
  }

  async #makeShard(head: FolderHead, entries: Hashed[], level: number): Promise<Target> {
    await this.#pace()
    const fanout = head.fanout as number
    const links: FolderLink[] = []
    for (const [slot, sharing] of Map.groupBy(entries, ({ hash }) => slotOf(hash, fanout, level))) {
      const label = labelOf(slot, fanout)
      const [only] = sharing
      if (only && sharing.length === 1) links.push(linkTo(label + only.name, only.target))
      else links.push(linkTo(label, await this.#makeShard({ format: head.format, fanout }, sharing, level + 1)))
    }
    return this.make(head, links.sort(byName))
  }

  /** The links that a shard has after the edit. */
  async #setInShard(
    shard: FolderBlock,
    edit: Omit<Hashed, 'target'> & { target: Target | undefined },
    level: number,
  ): Promise<readonly FolderLink[]> {
    const { name, hash, target } = edit
    const { format, fanout = 0 } = shard.head
    const label = labelOf(slotOf(hash, fanout, level), fanout)
    const place = shard.placeOf(label)
    const old = shard.links[place]?.name.startsWith(label) ? shard.links[place] : undefined
    const holding = (link: FolderLink | undefined): FolderLink[] =>
      shard.links.toSpliced(place, old ? 1 : 0, ...(link ? [link] : []))

    if (!old || old.name === label + name) return holding(target && linkTo(label + name, target))
    if (old.name !== label) {
      if (!target) return shard.links
      const pair = [hashed(old.name.slice(label.length), old), { name, hash, target }]
      return holding(linkTo(label, await this.#makeShard({ format, fanout }, pair, level + 1)))
    }
    const inner = await this.#shardAt(old, fanout)
    const links = await this.#setInShard(inner, edit, level + 1)
    const [first] = links
    if (!first) return holding(undefined)
    const isLoneEntry = links.length === 1 && first.name.length > label.length
    if (isLoneEntry) return holding(linkTo(label + first.name.slice(label.length), first))
    return holding(linkTo(label, await this.make(inner.head, links)))
  }
}
