import { hash } from 'node:crypto'
import { CID } from 'multiformats/cid'
import * as Digest from 'multiformats/hashes/digest'
import { sha256 } from 'multiformats/hashes/sha2'
import type { Block } from '../common/content/block.ts'

export interface ContentOptions {
  blocks: number
  blockBytes: number
  /** `flat`: every CID is known. `file`: a tree whose blocks name their children. `chain`: each names the next. */
  shape?: 'flat' | 'file' | 'chain'
  /** Children of one block of a file. */
  fanout?: number
  /** The size of block 0, and of every block of a file that names others. */
  rootBytes?: number
  /** The share of its size that a block has as a zstd frame. */
  compressesTo?: number
}

/** Numbered so that a block comes after the one that names it. */
export interface ContentBlock extends Block {
  /** The block that must be at hand before this one's CID is known. */
  readonly parent?: number
}

/** Kubo's importer puts this many links in a block, at about this many bytes each. */
const UNIXFS_FANOUT = 174
const BYTES_PER_LINK = 48

/** CIDv0, since that crosses every version of the protocol. */
export function virtualCid(label: string): CID {
  return CID.createV0(Digest.create(sha256.code, hash('sha256', label, 'buffer')))
}

/** Blocks for the virtual network. Nothing there hashes, so they all share one buffer of zeros. */
export function virtualContent(options: ContentOptions, label = 'block'): ContentBlock[] {
  const { blocks, blockBytes, rootBytes, shape = 'flat', compressesTo = 1 } = options
  const fanout = shape === 'chain' ? 1 : (options.fanout ?? UNIXFS_FANOUT)
  const zeros = new Uint8Array(Math.max(blockBytes, rootBytes ?? fanout * BYTES_PER_LINK))

  function sizeOf(index: number): number {
    const children = shape === 'file' ? Math.min(fanout, blocks - 1 - index * fanout) : 0
    if (children > 0) return rootBytes ?? children * BYTES_PER_LINK
    return index === 0 ? (rootBytes ?? blockBytes) : blockBytes
  }

  return Array.from({ length: blocks }, (_, index) => {
    const size = sizeOf(index)
    return {
      cid: virtualCid(`${label} ${index}`),
      bytes: zeros.subarray(0, size),
      zstdFrame: compressesTo < 1 ? zeros.subarray(0, Math.ceil(size * compressesTo)) : undefined,
      parent: shape === 'flat' || index === 0 ? undefined : Math.floor((index - 1) / fanout),
    }
  })
}
