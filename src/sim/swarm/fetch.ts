import type { Session } from '../../bitswap/types.ts'
import { readAheadDefaults } from '../../defaults/dag.ts'
import type { ContentBlock } from '../content.ts'
import type { VirtualDisk } from '../disk.ts'
import type { Group } from '../scenario/schema.ts'

const ignore = (): void => {}

type Pattern = Group['fetch']

/** The blocks that are asked for together. Each round begins when the one before it is whole. */
export function* rounds(pattern: Pattern, blocks: number): Generator<{ start: number; end: number }> {
  const sizes = typeof pattern === 'object' ? pattern.batches : [pattern === 'one-by-one' ? 1 : blocks]
  for (let start = 0, round = 0; start < blocks; round++) {
    const end = Math.min(blocks, start + (sizes[Math.min(round, sizes.length - 1)] ?? blocks))
    yield { start, end }
    start = end
  }
}

/** Gets the blocks that a disk lacks through a session, asking for none before the block that names it is there. */
export async function fetchContent(
  session: Session,
  disk: VirtualDisk,
  content: ContentBlock[],
  pattern: Pattern,
): Promise<void> {
  const arrivals: Promise<unknown>[] = []

  function want(block: ContentBlock): void {
    const { cid, bytes, parent } = block
    const position = pattern === 'all' ? undefined : arrivals.length
    const get = (): unknown => disk.has(cid) || session.getBlock(cid, { sizeHint: bytes.length, position })
    const arrival = Promise.resolve(parent === undefined ? undefined : arrivals[parent]).then(get)
    // Only the first failure is awaited.
    arrival.catch(ignore)
    arrivals.push(arrival)
  }

  const readAheadBytes = pattern === 'in-order' ? readAheadDefaults.maxBytes : Number.POSITIVE_INFINITY
  for (const { start, end } of rounds(pattern, content.length)) {
    let aheadBytes = 0
    for (let reading = start; reading < end; reading++) {
      while (arrivals.length < end && aheadBytes < readAheadBytes) {
        const block = content[arrivals.length] as ContentBlock
        aheadBytes += block.bytes.length
        want(block)
      }
      await arrivals[reading]
      aheadBytes -= (content[reading] as ContentBlock).bytes.length
    }
  }
}
