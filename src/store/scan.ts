import type { CID } from 'multiformats/cid'
import {
  COMPRESSION_MODES,
  COMPRESSION_SAMPLE_BLOCKS,
  COMPRESSION_SAMPLE_BYTES,
  type CompressionMode,
  SCAN_CONCURRENCY,
} from '../defaults/store.ts'
import type { BlockStore, Trial } from './types.ts'

/** Works on several blocks at once and gives the results in order. However it ends, no work is left running. */
export async function* scan<Result>(
  cids: AsyncIterable<CID> | Iterable<CID>,
  signal: AbortSignal,
  work: (cid: CID) => Promise<Result>,
): AsyncGenerator<Result> {
  const running: Promise<Result>[] = []
  try {
    for await (const cid of cids) {
      signal.throwIfAborted()
      const result = work(cid)
      // Its turn to be awaited comes later.
      result.catch(() => {})
      running.push(result)
      if (running.length === SCAN_CONCURRENCY) yield* running.splice(0, 1)
    }
    while (running.length > 0) yield* running.splice(0, 1)
  } finally {
    await Promise.allSettled(running)
  }
}

export type Survey = Trial & { mode: CompressionMode; blocks: number }

/** Tries every mode on the first blocks of the store, which is a fair sample, as their order is that of their hashes. */
export async function surveyCompression(store: BlockStore, signal: AbortSignal): Promise<Survey[]> {
  const nothing = { blocks: 0, plainBytes: 0, fileBytes: 0, compressMs: 0, unpackedBytes: 0, decompressMs: 0 }
  const surveys = COMPRESSION_MODES.map((mode): Survey => ({ mode, ...nothing }))
  for await (const cid of store.cids(signal)) {
    for (const survey of surveys) {
      signal.throwIfAborted()
      const trial = await store.trial(cid, survey.mode)
      if (!trial) continue
      survey.blocks++
      for (const field of Object.keys(trial) as Array<keyof Trial>) survey[field] += trial[field]
    }
    const isEnough = ({ blocks, plainBytes }: Survey): boolean =>
      blocks >= COMPRESSION_SAMPLE_BLOCKS || plainBytes >= COMPRESSION_SAMPLE_BYTES
    if (surveys.some(isEnough)) break
  }
  return surveys
}
