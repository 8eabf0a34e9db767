// Not by name: an older Node would fail at the import, before it is told why.
import zlib from 'node:zlib'

/** The parts of Node's zstd streams that do the work. */
interface Internals {
  _handle?: { writeSync?(flush: number, ...inputAndOutput: (Uint8Array | number)[]): void }
  /** After a write: the output bytes that are free, and the input bytes that are left. */
  _writeState?: Uint32Array
}

/** Turns whole frames into content, or the reverse. Gives the bytes written, or nothing if anything at all is amiss. */
export type Context = (input: Uint8Array, output: Uint8Array) => number | undefined

/**
 * One of Node's zstd streams, kept for many frames: its one-shot functions set a new one up for each, which for a
 * small block costs more than the work. Where this gives nothing, they are left to do it, or to name the fault.
 */
function keep(create: () => zlib.ZstdCompress | zlib.ZstdDecompress): Context {
  let kept: (ReturnType<typeof create> & Internals) | undefined
  return (input, output) => {
    kept ??= create().on('error', () => {})
    const { _handle: handle, _writeState: state } = kept
    if (!handle?.writeSync || !state) return undefined
    handle.writeSync(zlib.constants.ZSTD_e_end, input, 0, input.length, output, 0, output.length)
    const [free = 0, left] = state
    if (!kept.destroyed && free > 0 && left === 0) return output.length - free
    kept.destroy()
    kept = undefined
    return undefined
  }
}

export const decompressor = keep(() => zlib.createZstdDecompress())

/** Above this level a context holds tens of MiB, and its set-up hardly counts. */
const HIGHEST_KEPT_LEVEL = 3
const compressors = Array.from({ length: HIGHEST_KEPT_LEVEL + 1 }, (_, level) =>
  keep(() => zlib.createZstdCompress({ params: { [zlib.constants.ZSTD_c_compressionLevel]: level } })),
)

export function compressorOf(level: number): Context | undefined {
  return compressors[level]
}
