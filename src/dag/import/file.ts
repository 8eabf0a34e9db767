import { varint } from 'multiformats'
import type { ChunkerSpec } from '../../common/content/chunker-spec.ts'
import { importDefaults } from '../../defaults/dag.ts'
import { ByteQueue } from '../byte-queue.ts'
import { codecCodes } from '../codecs.ts'
import { dagPbTags } from '../dag-pb.ts'
import { type Attributes, tags, unixfsTypes } from '../unixfs/data.ts'
import type { BlockMaker, Made } from './block-maker.ts'
import { buzhashCut } from './buzhash.ts'
import { balancedLayout, type MadePiece, trickleLayout } from './layout.ts'
import { rabinCut } from './rabin.ts'

export interface FileInput {
  content: AsyncIterable<Uint8Array>
  attributes: Attributes
  /** Where the file lies, if the sink is to refer to it. */
  originPath?: string
}

/** Cuts a file into blocks, hashing several while it reads on. Yields the bytes read so far, now and then and at the end. */
export async function* importFile(maker: BlockMaker, file: FileInput): AsyncGenerator<number, Made> {
  const { chunker, layout: layoutName, rawLeaves } = maker.settings
  const input = new ByteQueue(file.content)
  let length = await nextCut(input, chunker)
  if (layoutName === 'balanced' && (await input.fill(length + 1)) === length) {
    yield length
    if (rawLeaves) return makeLeaf(maker, input, length, file.originPath)
    return maker.node({ type: unixfsTypes.file, data: input.peek(length), fileSize: length, ...file.attributes })
  }

  const layout = layoutName === 'balanced' ? balancedLayout(maker) : trickleLayout(maker)
  const atOnce = Math.min(importDefaults.hashingChunks, Math.ceil(importDefaults.hashingBytes / chunker.max))
  const hashing: Promise<MadePiece>[] = []
  let reported = 0
  try {
    for (; length > 0; length = await nextCut(input, chunker)) {
      const leaf = makeLeaf(maker, input, length, file.originPath)
      // A failure is thrown when the leaf's turn comes.
      leaf.catch(() => {})
      hashing.push(leaf)
      if (hashing.length >= atOnce) await layout.add(await (hashing.shift() as Promise<MadePiece>))
      if (input.position - reported >= importDefaults.progressBytes) {
        reported = input.position
        yield reported
      }
    }
    for (const leaf of hashing) await layout.add(await leaf)
  } finally {
    // The sink may be closed as soon as this ends.
    await Promise.allSettled(hashing)
  }
  yield input.position
  return layout.finish(file.attributes)
}

/** The length of the next chunk, which is then at hand; 0 at the end. */
export async function nextCut(input: ByteQueue, chunker: ChunkerSpec): Promise<number> {
  if (chunker.type === 'size') return input.fill(chunker.max)
  // With twice the most at hand, no byte is joined to its neighbours more than twice.
  const atHand = await input.fill(2 * chunker.max)
  const bytes = input.peek(Math.min(atHand, chunker.max))
  return chunker.type === 'rabin' ? rabinCut(bytes, chunker.min, chunker.average) : buzhashCut(bytes)
}

/** Takes the chunk from the input before it first waits. */
export async function makeLeaf(maker: BlockMaker, input: ByteQueue, length: number, path?: string): Promise<MadePiece> {
  const { rawLeaves, layout } = maker.settings
  const origin = path === undefined ? undefined : { path, offset: input.position }
  const made = rawLeaves
    ? maker.block(codecCodes.raw, input.take(length), origin)
    : maker.block(
        codecCodes['dag-pb'],
        takeLeaf(input, length, layout === 'trickle' ? unixfsTypes.raw : unixfsTypes.file),
      )
  return { ...(await made), contentSize: length }
}

/** Writes the envelope around the chunk, where encoding UnixFS and then dag-pb would copy it twice more. */
function takeLeaf(input: ByteQueue, length: number, type: number): Uint8Array {
  const inner = [tags.type, type, tags.data, ...varintOf(length)]
  const after = [tags.fileSize, ...varintOf(length)]
  const before = [dagPbTags.data, ...varintOf(inner.length + length + after.length), ...inner]
  const block = input.take(length, before.length, after.length)
  block.set(before)
  block.set(after, before.length + length)
  return block
}

function varintOf(value: number): Uint8Array {
  return varint.encodeTo(value, new Uint8Array(varint.encodingLength(value)))
}
