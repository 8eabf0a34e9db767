import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { lstat, readdir, readlink } from 'node:fs/promises'
import { join } from 'node:path'

export async function digestOfStream(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of chunks) hash.update(chunk)
  return hash.digest('hex')
}

/** A file's SHA-256, or one hash over a folder's names, contents and link targets. */
export async function digestOfPath(path: string): Promise<string> {
  const stats = await lstat(path)
  if (stats.isFile()) return digestOfStream(createReadStream(path, { highWaterMark: 262_144 }))
  if (stats.isSymbolicLink()) return `link to ${await readlink(path)}`
  const hash = createHash('sha256').update('folder')
  for (const name of (await readdir(path)).sort())
    hash.update(JSON.stringify([name, await digestOfPath(join(path, name))]))
  return hash.digest('hex')
}
