import { type Attributes, unixfsTypes } from '../unixfs/data.ts'
import type { BlockMaker, Made } from './block-maker.ts'

export interface MadePiece extends Made {
  contentSize: number
}

/** Arranges a file's leaves, given in order, into a tree. It holds only the blocks that are still open. */
export interface Layout {
  add(leaf: MadePiece): Promise<void>
  finish(attributes: Attributes): Promise<Made>
}

async function join(maker: BlockMaker, pieces: MadePiece[], attributes: Attributes = {}): Promise<MadePiece> {
  const blockSizes = pieces.map((piece) => piece.contentSize)
  const contentSize = blockSizes.reduce((sum, size) => sum + size, 0)
  const links = pieces.map(({ cid, size }) => ({ cid, size, name: '' }))
  const made = await maker.node({ type: unixfsTypes.file, fileSize: contentSize, blockSizes, ...attributes }, links)
  return { ...made, contentSize }
}

/** All leaves at one depth, and every block full but those on the right edge. */
export function balancedLayout(maker: BlockMaker): Layout {
  const levels: MadePiece[][] = []

  async function addAt(level: number, piece: MadePiece): Promise<void> {
    const open = levels[level] ?? []
    levels[level] = open
    if (open.length === maker.settings.fileLinks) await addAt(level + 1, await join(maker, open.splice(0)))
    open.push(piece)
  }

  return {
    add: (leaf) => addAt(0, leaf),
    async finish(attributes) {
      for (let level = 0; level < levels.length - 1; level++)
        await addAt(level + 1, await join(maker, levels[level] ?? []))
      return join(maker, levels.at(-1) ?? [], attributes)
    },
  }
}

const subtreesOfEachDepth = 4

/** Each block holds leaves first, then four subtrees of each lesser depth, so that the start of a file is near. */
export function trickleLayout(maker: BlockMaker): Layout {
  const { fileLinks } = maker.settings
  const above: { pieces: MadePiece[]; room: number }[] = []
  let open = { pieces: [] as MadePiece[], room: Number.POSITIVE_INFINITY }

  async function close(): Promise<void> {
    const piece = await join(maker, open.pieces)
    open = above.pop() ?? open
    open.pieces.push(piece)
  }

  return {
    async add(leaf) {
      while (open.pieces.length === open.room) await close()
      if (open.pieces.length >= fileLinks) {
        const lesserDepths = Math.floor((open.pieces.length - fileLinks) / subtreesOfEachDepth)
        above.push(open)
        open = { pieces: [], room: fileLinks + lesserDepths * subtreesOfEachDepth }
      }
      open.pieces.push(leaf)
    },
    async finish(attributes) {
      while (above.length > 0) await close()
      return join(maker, open.pieces, attributes)
    },
  }
}
