import { createCipheriv, createHash } from 'node:crypto'
import { createWriteStream, mkdirSync, statSync, writeFileSync } from 'node:fs'
import { cp, readdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'
import { MiB } from '../../src/common/text/units.ts'
import { digestOfPath } from '../support/digest.ts'
import { outputOf } from '../support/process.ts'

export interface Input {
  path: string
  bytes: number
  digest: string
  /** Of a folder as one zstd stream, which its blocks cannot undercut by much. */
  packedBytes?: number
}

/** Successive calls give successive pieces of a stream that depends on the seed alone. */
export function randomSource(seed: string): (length: number) => Buffer {
  const cipher = createCipheriv('chacha20', createHash('sha256').update(seed).digest(), Buffer.alloc(16))
  return (length) => cipher.update(Buffer.alloc(length))
}

async function writeMebibytes(path: string, count: number, piece: (index: number) => Buffer): Promise<void> {
  await pipeline(function* () {
    for (let index = 0; index < count; index++) yield piece(index)
  }, createWriteStream(path))
}

async function bytesUnder(folder: string): Promise<number> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true })
  const files = entries.filter((entry) => entry.isFile())
  return files.reduce((sum, { parentPath, name }) => sum + statSync(join(parentPath, name)).size, 0)
}

const NODE_MODULES = fileURLToPath(new URL('../../node_modules', import.meta.url))
const PACKAGES = ['@libp2p', 'libp2p', '@ipld', 'zod']

/** The files that all contenders are given, each made once a run. */
export class Inputs {
  readonly folder: string
  readonly #made = new Map<string, Input>()

  constructor(folder: string) {
    this.folder = folder
  }

  random(mebibytes: number): Promise<Input> {
    const next = randomSource(`random ${mebibytes}`)
    return this.#once(`random-${mebibytes}`, (path) => writeMebibytes(path, mebibytes, () => next(MiB)))
  }

  /** The Node binary that runs the benchmark. */
  async executable(): Promise<Input> {
    const path = process.execPath
    return { path, bytes: (await stat(path)).size, digest: await digestOfPath(path) }
  }

  /** An uncompressed tar of JavaScript and TypeScript packages that barter depends on. */
  sourceTarball(): Promise<Input> {
    return this.#once('source.tar', async (path) => {
      await outputOf(['tar', '--sort=name', '-cf', path], PACKAGES, { cwd: NODE_MODULES })
    })
  }

  /** Those packages as a tree. */
  packages(): Promise<Input> {
    return this.#once('packages', async (path) => {
      for (const name of PACKAGES) await cp(join(NODE_MODULES, name), join(path, name), { recursive: true })
      return bytesUnder(path)
    })
  }

  /** The `src` folder of the Go that is installed. */
  goSource(): Promise<Input> {
    return this.#once('go-src', async (path) => {
      await cp(join(await outputOf(['go'], ['env', 'GOROOT']), 'src'), path, { recursive: true })
      return bytesUnder(path)
    })
  }

  /** The source tarball over and over, shifted each time so that no two chunks are alike. */
  async compressible(mebibytes: number): Promise<Input> {
    const source = await readFile((await this.sourceTarball()).path)
    const piece = (index: number): Buffer => {
      const start = (index * (MiB + 4099)) % (source.length - MiB)
      return source.subarray(start, start + MiB)
    }
    return this.#once(`compressible-${mebibytes}`, (path) => writeMebibytes(path, mebibytes, piece))
  }

  /** Random files of 1 to 7 KiB, a hundred to a folder. */
  smallFiles(count: number): Promise<Input> {
    const next = randomSource('small files')
    return this.#once(`files-${count}`, async (path) => {
      let bytes = 0
      for (let index = 0; index < count; index++) {
        const folder = join(path, `folder-${Math.floor(index / 100)}`)
        const content = next(1024 + ((index * 7919) % 6144))
        mkdirSync(folder, { recursive: true })
        writeFileSync(join(folder, `file-${index}`), content)
        bytes += content.length
      }
      return bytes
    })
  }

  async #once(name: string, write: (path: string) => Promise<unknown>): Promise<Input> {
    let input = this.#made.get(name)
    if (input === undefined) {
      const path = join(this.folder, name)
      const written = await write(path)
      const bytes = typeof written === 'number' ? written : (await stat(path)).size
      const packed =
        typeof written === 'number' && (await outputOf(['sh', '-c', 'tar -c . | zstd | wc -c'], [], { cwd: path }))
      input = { path, bytes, digest: await digestOfPath(path), packedBytes: Number(packed) || undefined }
      this.#made.set(name, input)
    }
    return input
  }
}
