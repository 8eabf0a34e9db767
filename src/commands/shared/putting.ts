import type { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { put } from '../../node/operations/put.ts'
import type { OptionSpecs, Request, Upload } from '../framework/command.ts'

export const bigBlockOption = {
  'allow-big-block': {
    type: 'bool',
    default: false,
    help: 'Take blocks of up to 4 MiB, though peers may refuse over 2.',
  },
} as const satisfies OptionSpecs

export function mostBlockBytes(options: { 'allow-big-block': boolean }): number {
  return options['allow-big-block'] ? dagLimits.bigBlockBytes : dagLimits.blockBytes
}

export function checkBlockSize(size: number, mostBytes: number): void {
  if (size <= mostBytes) return
  const advice = "big blocks can't be exchanged with other peers. Use `add`, which cuts a file into chunks"
  if (mostBytes > dagLimits.blockBytes) throw new BarterError('limit', `produced block is over 4MiB: ${advice}`)
  throw new BarterError('limit', `produced block is over 2MiB: ${advice}, or pass --allow-big-block`)
}

export function contentOf(upload: Upload): AsyncIterable<Uint8Array> {
  if (upload.type !== 'file') throw new BarterError('bad-input', `expected a file, not a ${upload.type}`)
  return upload.content
}

/** `check` sees the size so far, and throws to stop an upload that is too large. */
export async function readWhole(upload: Upload, check: (size: number) => void): Promise<Buffer> {
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of contentOf(upload)) {
    size += chunk.length
    check(size)
    chunks.push(chunk)
  }
  return Buffer.concat(chunks)
}

/** Stores one block for each upload. */
export async function putBlocks(
  { node, uploads, signal, offline }: Pick<Request<OptionSpecs>, 'node' | 'offline' | 'signal' | 'uploads'>,
  pin: boolean,
  blockOf: (upload: Upload) => Promise<Block>,
): Promise<{ cid: CID; size: number }[]> {
  async function* blocks(): AsyncGenerator<Block> {
    for await (const upload of uploads) yield await blockOf(upload)
  }
  return put(await node(), blocks(), { pin, signal, offline })
}
