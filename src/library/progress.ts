import type { ProgressOptions } from './types/common.ts'

/** Returns what is told of each further piece of the work. */
export function progressOf(
  options: ProgressOptions | undefined,
  totalBytes?: number,
): (more: number, path?: string) => void {
  let bytes = 0
  return (more, path) => {
    bytes += more
    options?.onProgress?.({ bytes, totalBytes, path })
  }
}

export async function* withProgress(
  chunks: AsyncIterable<Uint8Array>,
  options: ProgressOptions | undefined,
  totalBytes?: number,
): AsyncGenerator<Uint8Array> {
  const advance = progressOf(options, totalBytes)
  for await (const chunk of chunks) {
    advance(chunk.length)
    yield chunk
  }
}
