import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll } from 'vitest'
import { type BarterNode, type CreateNodeOptions, createNode } from '../../src/index.ts'

/** A block that no node has. */
export const ABSENT = 'bafkreiacndfy443ter6qr2tmbbdhadvxxheowwf75s6zehscklu6ezxmta'

/** Two connected nodes for all the tests of a file. */
export function sharedPair(config?: CreateNodeOptions['config']) {
  const pair = {} as { near: BarterNode; far: BarterNode }
  let folder: string
  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), 'barter-library-'))
    const start = (name: string) => createNode({ repoPath: join(folder, name), profiles: ['test'], config })
    Object.assign(pair, { near: await start('near'), far: await start('far') })
    await pair.near.connect(`${pair.far.libp2p.getMultiaddrs()[0]}`)
  })
  afterAll(async () => {
    await Promise.all([pair.near.stop(), pair.far.stop()])
    await rm(folder, { recursive: true })
  })
  return pair
}

/** Content that gives a first chunk, aborts its caller, and never goes on. */
export function stalling() {
  const caller = new AbortController()
  async function* content() {
    yield Uint8Array.of(1)
    caller.abort(new Error('enough'))
    await new Promise(() => {})
  }
  return { content: content(), signal: caller.signal }
}
