// Two nodes in one program: one adds a folder, the other reads a file from it.
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { createNode } from 'barterd'

const folder = await mkdtemp(join(tmpdir(), 'barter-example-'))
// The test profile listens on loopback only, on free ports.
const seeder = await createNode({ repoPath: join(folder, 'seeder'), profiles: ['test'] })
const fetcher = await createNode({ repoPath: join(folder, 'fetcher'), profiles: ['test'] })

const root = await seeder.addFolder([{ path: 'notes/hello.txt', content: 'hello world' }])
await fetcher.connect(seeder.libp2p.getMultiaddrs()[0].toString())
console.log(await text(fetcher.cat(`${root}/notes/hello.txt`, { signal: AbortSignal.timeout(30_000) })))

await Promise.all([seeder.stop(), fetcher.stop()])
await rm(folder, { recursive: true })
