import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { IDENTITY_CODE } from '../../common/content/hashing.ts'
import type { IpfsPath } from '../../common/content/ipfs-path.ts'
import { cidKey } from '../../common/content/keys.ts'
import { codecCodes } from '../codecs.ts'
import { Link } from '../links.ts'
import type { BlockSource } from '../ports.ts'
import type { Part } from '../read-ahead.ts'
import { type Resolved, resolvePath } from '../resolve.ts'
import { alone, Traversal, type Visit } from '../traverse.ts'
import { decodeEntry, type Entry, type FileEntry, whenSized } from '../unixfs/entry.ts'
import { type ByteRange, pieceStep, piecesIn, type Span, spanOf } from '../unixfs/file.ts'
import { folderParts } from '../unixfs/folder.ts'

export interface Selection {
  /** `entity` is a whole file, or a folder without what it holds; of anything else, its one block. */
  scope: 'block' | 'entity' | 'all'
  /** Narrows an entity that is a file. It is given the file's size, as a range may count from the end. */
  range?(size: number): ByteRange
  /** Give a block each time that it is met. */
  duplicates?: boolean
}

/**
 * The blocks that prove a path, then those of the scope at its end, depth first. It resolves once the end of the
 * path has been read, so that a path that leads nowhere fails before any block is given.
 */
export async function selectBlocks(
  source: BlockSource,
  path: IpfsPath,
  selection: Selection,
): Promise<Resolved & { blocks: AsyncGenerator<Block> }> {
  const trail: CID[] = []
  const recording: BlockSource = {
    get: (cid, options) => {
      trail.push(cid)
      return source.get(cid, options)
    },
  }
  const resolved = await resolvePath(recording, path)
  const end = { cid: resolved.cid, bytes: await source.get(resolved.cid) }
  const traversal = new Traversal(source, { unique: !selection.duplicates })
  // The blocks on the way are read again rather than kept, since a path may pass through many large ones.
  const way = trail
    .filter((cid) => !cid.equals(end.cid))
    .map((cid) => ({ key: cidKey(cid), open: (block: Block) => [alone(block)] }))
  return { ...resolved, blocks: withoutInline(traversal.read([...way, ...scopeParts(traversal, end, selection)])) }
}

/** A block that stands in its own CID proves nothing more by being sent. */
async function* withoutInline(blocks: AsyncIterable<Block>): AsyncGenerator<Block> {
  for await (const block of blocks) {
    if (block.cid.multihash.code !== IDENTITY_CODE) yield block
  }
}

function scopeParts(traversal: Traversal, block: Block, { scope, range }: Selection): Part<Visit>[] {
  if (scope === 'all') return [alone(block), ...traversal.below(block)]
  const entry = scope === 'entity' ? entryIn(block) : undefined
  if (entry?.type === 'file')
    return whenSized(entry, (file) => spanParts(traversal)(file, spanOf(file, range?.(file.size)), block))
  if (entry?.type !== 'directory') return [alone(block)]
  const valueForShard = (shard: Block): Visit => alone(shard).value
  return [alone(block), ...folderParts(entry, { deep: false, partsFor: () => [], valueForShard })]
}

/** Pieces that lie wholly in the span are plain DAGs, so one that repeats is passed over with all below it. */
function spanParts(traversal: Traversal): (file: FileEntry, span: Span, block: Block) => Part<Visit>[] {
  return (file, span, block) => [
    alone(block),
    ...piecesIn(file, span).map(([link, piece]) =>
      piece.end - piece.start === piece.size
        ? traversal.step(new Link(link.cid, '', piece.size))
        : pieceStep(link.key, piece, spanParts(traversal)),
    ),
  ]
}

function entryIn(block: Block): Entry | undefined {
  try {
    return block.cid.code === codecCodes['dag-pb'] ? decodeEntry(block) : undefined
  } catch {
    // dag-pb that is not UnixFS is an entity of one block.
    return undefined
  }
}
