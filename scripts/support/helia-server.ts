/** Helia on disk and on loopback, behind just enough HTTP to be driven from another process. */
import { once } from 'node:events'
import { createReadStream, createWriteStream } from 'node:fs'
import { mkdir, readdir, stat } from 'node:fs/promises'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { basename, dirname, join, relative } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { withBitswap } from '@helia/bitswap'
import { withLibp2pLight } from '@helia/libp2p'
import { unixfs } from '@helia/unixfs'
import * as dagPb from '@ipld/dag-pb'
import { identify } from '@libp2p/identify'
import { noise } from '@libp2p/noise'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { multiaddr } from '@multiformats/multiaddr'
import { FsBlockstore } from 'blockstore-fs'
import { LevelDatastore } from 'datastore-level'
import { createHeliaLight } from 'helia'
import type { ImportCandidate } from 'ipfs-unixfs-importer'
import { fixedSize } from 'ipfs-unixfs-importer/chunker'
import { balanced } from 'ipfs-unixfs-importer/layout'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'

const folder = process.argv[2] as string
const stores = {
  blockstore: new FsBlockstore(join(folder, 'blocks')),
  datastore: new LevelDatastore(join(folder, 'datastore')),
}
await Promise.all([stores.blockstore.open(), stores.datastore.open()])
const helia = withBitswap(
  withLibp2pLight(createHeliaLight(stores), {
    addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    services: { identify: identify() },
    // A late ping on a full link would otherwise end the transfer.
    connectionMonitor: { abortConnectionOnPingFailure: false },
  }),
)
await helia.start()
const files = unixfs(helia)

async function* readLazily(path: string): AsyncGenerator<Uint8Array> {
  yield* createReadStream(path, { highWaterMark: 262_144 })
}

async function* candidates(root: string): AsyncGenerator<ImportCandidate> {
  if ((await stat(root)).isFile()) return yield { path: basename(root), content: readLazily(root) }
  for (const entry of await readdir(root, { recursive: true, withFileTypes: true })) {
    const onDisk = join(entry.parentPath, entry.name)
    const path = relative(dirname(root), onDisk)
    if (entry.isFile()) yield { path, content: readLazily(onDisk) }
    else if (entry.isDirectory()) yield { path }
  }
}

/** With the chunks and layout that Kubo and barter use by default. */
async function add(path: string): Promise<string> {
  let root = ''
  for await (const { cid } of files.addAll(candidates(path), {
    cidVersion: 0,
    rawLeaves: false,
    chunker: fixedSize({ chunkSize: 262_144 }),
    layout: balanced({ maxChildrenPerNode: 174 }),
  })) {
    root = cid.toString()
  }
  return root
}

async function save(cid: CID, path: string): Promise<void> {
  if ((await files.stat(cid)).type !== 'directory') return pipeline(files.cat(cid), createWriteStream(path))
  await mkdir(path)
  for await (const entry of files.ls(cid)) await save(entry.cid, join(path, entry.name))
}

async function putDagPb(request: IncomingMessage): Promise<void> {
  const headers = { 'content-type': request.headers['content-type'] ?? '' }
  const form = await new Response(await buffer(request), { headers }).formData()
  const bytes = await (form.get('file') as Blob).bytes()
  await helia.blockstore.put(CID.createV1(dagPb.code, await sha256.digest(bytes)), bytes)
}

async function answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const url = new URL(request.url ?? '', 'http://127.0.0.1')
  const route = url.pathname.replace('/api/v0/', '')
  const [first = '', second = ''] = url.searchParams.getAll('arg')
  const offline = url.searchParams.has('offline')
  if (route === 'cat') return pipeline(files.cat(CID.parse(first), { offline }), response)
  if (route === 'block/get') return pipeline(helia.blockstore.get(CID.parse(first), { offline }), response)
  if (route === 'add') response.write(await add(first))
  else if (route === 'block/put') await putDagPb(request)
  else if (route === 'get') await save(CID.parse(first), second)
  else if (route === 'pin/add') await Array.fromAsync(helia.pins.add(CID.parse(first)))
  else if (route === 'swarm/connect') await helia.libp2p.dial(multiaddr(first))
  else throw new Error(`no route ${route}`)
  response.end()
}

const server = createServer({ requestTimeout: 0 }, (request, response) => {
  answer(request, response).catch((error: unknown) => {
    if (response.headersSent) response.destroy()
    else response.writeHead(500).end(String(error))
  })
})
await once(server.listen(0, '127.0.0.1'), 'listening')
console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port} ${helia.libp2p.getMultiaddrs()[0]} ready`)
