import { CID } from 'multiformats/cid'
import type { Block } from '../common/content/block.ts'
import { hasherByName } from '../common/content/hashing.ts'
import { parseCid } from '../common/content/ipfs-path.ts'
import { BarterError } from '../common/errors.ts'
import { codecByName, decodeBlock, decodeValue } from '../dag/codecs.ts'
import { childOf } from '../dag/resolve.ts'
import { encodeValue } from '../dag/transcode.ts'
import { Traversal } from '../dag/traverse.ts'
import { dagLimits } from '../defaults/dag.ts'
import { exportCar, importCars } from '../node/operations/car.ts'
import { put } from '../node/operations/put.ts'
import type { Reading } from '../node/operations/read.ts'
import type { Calls } from './calls.ts'
import { bytesOf, checkWhole, chunksOf } from './input.ts'
import { progressOf, withProgress } from './progress.ts'
import type { BlockApi, DagApi, PutOptions } from './types/blocks.ts'

function putBlock(calls: Calls, data: Uint8Array, codec: number, options: PutOptions): Promise<CID> {
  const { node } = calls
  return calls.run(options, async (job) => {
    const bytes = bytesOf(data, 'the block', dagLimits.blockBytes)
    const hasher = hasherByName(options.hash ?? node.repo.config.Import.HashFunction)
    const cid = CID.createV1(codec, await hasher.digest(bytes))
    await put(node, [{ cid, bytes }], { ...job, pin: options.pin === true })
    return cid
  })
}

/** A copy, since the node may keep the block in memory, and whoever gets a value takes it for their own. */
async function copyOf({ reader }: Reading, cid: CID): Promise<Block> {
  return { cid, bytes: new Uint8Array(await reader.get(cid)) }
}

export function blockApi(calls: Calls): BlockApi {
  const { repo } = calls.node
  return {
    get: (path, options) =>
      calls.read('block get', path, options, async (reading, text) => {
        return (await copyOf(reading, (await reading.resolve(text)).cid)).bytes
      }),
    put: async (bytes, options = {}) => putBlock(calls, bytes, codecByName(`${options.codec ?? 'raw'}`), options),
    has: (cid, options) => calls.run(options, async () => (await repo.blocks.size(parseCid(`${cid}`))) !== undefined),
    rm: (cid, options) =>
      calls.run(options, async ({ signal }) => {
        const [{ refusal } = {}] = await Array.fromAsync(repo.remove([parseCid(`${cid}`)], signal))
        if (typeof refusal === 'object') throw new BarterError('busy', `cannot remove ${cid}: ${refusal.reason}`)
        return refusal === undefined
      }),
  }
}

export function dagApi(calls: Calls): DagApi {
  return {
    get: (path, options) =>
      calls.read('dag get', path, options, async (reading, text) => {
        const { cid, remainder } = await reading.resolve(text)
        return remainder.reduce(childOf, decodeBlock(await copyOf(reading, cid)))
      }),

    async put(value, options = {}) {
      const codec = codecByName(options.codec ?? 'dag-cbor')
      const bytes = encodeValue(value, codec)
      // What is past the limits of reading is not stored.
      if (bytes.length <= dagLimits.blockBytes) decodeValue(bytes, codec, 'the value')
      return putBlock(calls, bytes, codec, options)
    },

    walk: (path, options = {}) =>
      calls.readStream('walk', path, options, async function* ({ reader, resolve }, text) {
        const { maxDepth, unique = true } = options
        checkWhole({ maxDepth: maxDepth === Infinity ? undefined : maxDepth })
        const { cid } = await resolve(text)
        const root = { cid, bytes: await reader.get(cid), depth: 0 }
        const traversal = new Traversal(reader, { unique, maxDepth })
        const advance = progressOf(options)
        for await (const { cid, bytes, depth, parent, name } of traversal.read([
          { value: root },
          ...traversal.below(root),
        ])) {
          advance(bytes.length)
          yield { cid, bytes, depth, parent, name: name || undefined }
        }
      }),

    export: (path, options) =>
      calls.readStream('dag export', path, options, async function* (reading, text) {
        yield* withProgress(await exportCar(reading, text), options)
      }),

    import: (car, options = {}) =>
      calls.run(options, async ({ signal }) => {
        const settings = { signal, pinRoots: options.pin !== false, mostBlockBytes: dagLimits.blockBytes }
        const roots = await Array.fromAsync(
          importCars(calls.node, [withProgress(chunksOf(car, signal), options)], settings),
        )
        for (const { cid, problem } of roots) {
          if (problem) throw new BarterError(problem.kind, `cannot pin ${cid}: ${problem.message}`, { cause: problem })
        }
        return roots.map(({ cid }) => cid)
      }),
  }
}
