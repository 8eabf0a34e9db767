import { hash } from 'node:crypto'
import { z } from 'zod'
import { cidFromText } from '../../common/content/identifiers.ts'
import { quote } from '../../common/content/ipfs-path.ts'
import { cidKey, cidOfKey } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { pacer } from '../../common/flow/pacer.ts'
import type { Made } from '../../dag/import/block-maker.ts'
import type { ImportEvent, ImportItem } from '../../dag/import/importer.ts'
import type { Link } from '../../dag/links.ts'
import type { BlockSource } from '../../dag/ports.ts'
import { listLinks } from '../../dag/unixfs/folder.ts'
import type { Node } from '../node.ts'
import { type AddOptions, add, StaleBasis } from './add.ts'
import { importSettings } from './import-settings.ts'

/** What is at these paths was in the earlier add, and has not changed. */
export interface Unchanged {
  type: 'unchanged'
  paths: string[]
}

/** What a later add needs to know of this one: all that decided its CIDs, and its roots by name. */
const receiptSchema = z.object({ settings: z.string(), roots: z.array(z.tuple([z.string(), z.string(), z.number()])) })
type Receipt = z.infer<typeof receiptSchema>

function fingerprint(node: Node, options: AddOptions): string {
  const { wrap = false, preserveMode = false, preserveMtime = false, mode, mtime, mtimeNsecs } = options
  const settings = importSettings(options, node.repo.config.Import)
  return hash(
    'sha256',
    JSON.stringify([settings, wrap, preserveMode, preserveMtime, mode, mtime, mtimeNsecs]),
    'base64url',
  )
}

function rootsOf(text: string, settings: string): Map<string, Made> {
  let receipt: Receipt
  let roots: Map<string, Made>
  try {
    receipt = receiptSchema.parse(JSON.parse(Buffer.from(text, 'base64url').toString()))
    roots = new Map(receipt.roots.map(([name, cid, size]) => [name, { cid: cidFromText(cid), size }]))
  } catch {
    throw new StaleBasis('the record of the last add cannot be read')
  }
  if (receipt.settings !== settings) throw new StaleBasis('the last add had other import settings')
  return roots
}

/** Finds paths in the earlier add's own blocks, so that nothing can be linked to which is not under its roots. */
class EarlierTree {
  readonly #source: BlockSource
  readonly #roots: Map<string, Made>
  /** The folders on the way to the last path, since paths come folder by folder. */
  readonly #open: { key: string; links: Map<string, Link> }[] = []

  constructor(source: BlockSource, roots: Map<string, Made>) {
    this.#source = source
    this.#roots = roots
  }

  async find(path: string): Promise<Made> {
    const names = path.split('/')
    const root = this.#roots.get('') ?? this.#roots.get(names.shift() ?? '')
    let found: { key: string; size?: number } | undefined = root && { key: cidKey(root.cid), size: root.size }
    for (const [depth, name] of names.entries()) {
      if (found === undefined) break
      if (this.#open[depth]?.key !== found.key) await this.#openFolder(found.key, depth)
      found = this.#open[depth]?.links.get(name)
    }
    if (found) return { cid: cidOfKey(found.key), size: found.size ?? 0 }
    throw new BarterError('bad-input', `${quote(path)} is said to be unchanged, but was not in the last add`)
  }

  async #openFolder(key: string, depth: number): Promise<void> {
    const cid = cidOfKey(key)
    const links = new Map<string, Link>()
    const block = { cid, bytes: await this.#source.get(cid) }
    for await (const { link } of listLinks(this.#source, block, false)) links.set(link.name, link)
    this.#open[depth] = { key, links }
  }
}

/** As `add`, but what is unchanged since the add that gave the receipt is linked to unread. Ends with the next receipt. */
export async function* addAgain(
  node: Node,
  items: AsyncIterable<ImportItem | Unchanged>,
  options: AddOptions & { receipt?: string },
): AsyncGenerator<ImportEvent | { type: 'receipt'; receipt: string }> {
  const settings = fingerprint(node, options)
  const before = options.receipt ? rootsOf(options.receipt, settings) : new Map<string, Made>()
  const reader = node.reader({ label: 'add --incremental', signal: options.signal, offline: true })
  const earlier = new EarlierTree(reader, before)

  async function* resolved(): AsyncGenerator<ImportItem> {
    const pace = pacer()
    for await (const item of items) {
      if (item.type !== 'unchanged') yield item
      else
        for (const path of item.paths) {
          await pace()
          yield { type: 'kept', path, made: await earlier.find(path) }
        }
    }
  }

  try {
    const receipt: Receipt = { settings, roots: [] }
    for await (const event of add(node, resolved(), {
      ...options,
      basis: Array.from(before.values(), ({ cid }) => cid),
    })) {
      if (event.type !== 'progress' && event.isRoot) receipt.roots.push([event.path, `${event.cid}`, event.size])
      yield event
    }
    yield { type: 'receipt', receipt: Buffer.from(JSON.stringify(receipt)).toString('base64url') }
  } finally {
    reader.close()
  }
}
