import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'
import type { Link } from '../links.ts'
import type { Part } from '../read-ahead.ts'

/** One block of a file, as far as sizes go. */
export interface FileNode {
  cid: CID
  links: Link[]
  /** The content that stands in the block itself, before that of its links. */
  data: Uint8Array
  size: number
  /** Bytes of content behind each link. Where the block does not say, `size` too is only a claim, or none. */
  partSizes: number[] | undefined
}

type Sizes = Pick<FileNode, 'size' | 'partSizes'>

export function checkDepth(file: FileNode, depth: number): void {
  if (depth > dagLimits.fileDepth) {
    throw new BarterError('limit', `the file is deeper than ${dagLimits.fileDepth} blocks at ${file.cid}`)
  }
}

/**
 * Steps that learn the sizes of a file's parts from their first blocks, and then give way to `next`. A part that
 * states no size of its own is measured likewise, once, however often it occurs.
 */
export function measuring<Value>(
  top: FileNode,
  decodePart: (block: Block) => FileNode,
  next: (sizes: Sizes) => Part<Value>[],
): Part<Value>[] {
  const sizes = new Map<string, number>()

  /** Gives the part only if it has to be measured itself. */
  function note(key: string, block: Block): FileNode | undefined {
    const part = decodePart(block)
    if (!part.partSizes && part.size === part.data.length) return part
    sizes.set(key, part.size)
    return undefined
  }

  function measure(
    file: FileNode,
    depth: number,
    linksAbove: number,
    then: (sizes: Sizes) => Part<Value>[],
  ): Part<Value>[] {
    checkDepth(file, depth)
    const held = linksAbove + file.links.length
    if (Math.max(held, sizes.size) > dagLimits.pendingLinks) {
      throw new BarterError(
        'limit',
        `the file ${top.cid} states no sizes for more than ${dagLimits.pendingLinks} parts`,
      )
    }
    // Steps are opened in any order, so only a chain of them has an end at which all is known.
    const chainFrom = (start: number): Part<Value>[] => {
      let index = start
      while (sizes.has(file.links[index]?.key ?? '')) index++
      const link = file.links[index]
      if (!link) return then(sizesOf(file, sizes))
      const measured = ({ size }: Sizes): Part<Value>[] => {
        sizes.set(link.key, size)
        return chainFrom(index + 1)
      }
      const open = (block: Block): Part<Value>[] => {
        const part = note(link.key, block)
        return part ? measure(part, depth + 1, held, measured) : chainFrom(index + 1)
      }
      return [{ key: link.key, open }]
    }
    // These have the blocks fetched side by side.
    const unknown = new Set(file.links.map(({ key }) => key).filter((key) => !sizes.has(key)))
    const glances = Array.from(unknown, (key) => ({
      key,
      open(block: Block): Part<Value>[] {
        note(key, block)
        return []
      },
    }))
    return [...glances, ...chainFrom(0)]
  }

  return measure(top, 0, 0, next)
}

function sizesOf(file: FileNode, sizes: Map<string, number>): Sizes {
  const partSizes = file.links.map(({ key }) => sizes.get(key) ?? 0)
  const size = partSizes.reduce((sum, part) => sum + part, file.data.length)
  if (!Number.isSafeInteger(size)) throw new BarterError('limit', `the file ${file.cid} holds more than 8 PiB`)
  return { size, partSizes }
}
