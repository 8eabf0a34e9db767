import { createCipheriv, createHash } from 'node:crypto'

/** Incompressible bytes that depend on the seed alone: the ChaCha20 keystream of its SHA-256. */
export function seededBytes(seed: string, length: number) {
  const key = createHash('sha256').update(seed).digest()
  return createCipheriv('chacha20', key, Buffer.alloc(16)).update(Buffer.alloc(length))
}

export async function collect<T>(items: AsyncIterable<T> | Iterable<T>) {
  return Array.fromAsync(items)
}

export async function collectBytes(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) {
  return Buffer.concat(await collect(chunks))
}

export function sha256Hex(bytes: Uint8Array) {
  return createHash('sha256').update(bytes).digest('hex')
}
