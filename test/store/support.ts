import { readdirSync, statSync } from 'node:fs'
import { basename, join } from 'node:path'
import { CID } from 'multiformats/cid'
import { onTestFinished } from 'vitest'
import type { Block } from '../../src/common/content/block.ts'
import { hasherByName } from '../../src/common/content/hashing.ts'
import { openBlockStore } from '../../src/store/block-store.ts'
import { keyOf } from '../../src/store/layout.ts'
import type { BlockStore, BlockStoreOptions } from '../../src/store/types.ts'
import { seededBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

export function blockOf(bytes: Uint8Array, hash = 'sha2-256'): Block {
  return { cid: CID.createV1(0x55, hasherByName(hash).digestSync(bytes)), bytes }
}

export function randomBlock(seed: string, size = 20_000) {
  return blockOf(seededBytes(seed, size))
}

/** Words in a seeded order, which every compression mode shrinks. */
export function textBytes(seed: string, size = 40_000) {
  const words = ['block', 'want', 'have', 'peer', 'ledger', 'session', 'cancel', 'swap']
  return Buffer.from([...seededBytes(seed, size / 4)].map((byte) => words[byte % 8]).join(' ')).subarray(0, size)
}

export function textBlock(seed: string, size?: number) {
  return blockOf(textBytes(seed, size))
}

export async function openAt(path: string, options?: BlockStoreOptions) {
  const store = await openBlockStore(path, options)
  onTestFinished(() => store.close())
  return store
}

export async function newStore(options?: BlockStoreOptions) {
  const path = join(await tempFolder(), 'blocks')
  return { path, store: await openAt(path, options) }
}

/** The paths of the block files in a block folder, or of those of one block. */
export function blockFiles(path: string, cid?: CID) {
  return readdirSync(path, { recursive: true, encoding: 'utf8' })
    .filter((name) => /^[^.].*\.(data|zst)$/.test(name))
    .filter((name) => !cid || basename(name).startsWith(`${keyOf(cid.multihash)}.`))
    .map((name) => join(path, name))
}

export function fileBytes(path: string) {
  return blockFiles(path).reduce((sum, file) => sum + statSync(file).size, 0)
}

export async function holds(store: Pick<BlockStore, 'get'>, block: Block) {
  const found = await store.get(block.cid)
  return found !== undefined && Buffer.compare(found.bytes, block.bytes) === 0
}
