// barter's Bitswap engine as a service of any js-libp2p host, here with blocks in a Map.
import { identify } from '@libp2p/identify'
import { noise } from '@libp2p/noise'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { bitswap } from 'barterd'
import { createLibp2p } from 'libp2p'
import { CID } from 'multiformats/cid'
import * as raw from 'multiformats/codecs/raw'
import { sha256 } from 'multiformats/hashes/sha2'

function startHost(stored) {
  // CIDv0 and v1 of one hash name the same bytes, so the hash is the key.
  const keyOf = (cid) => cid.multihash.bytes.toString()
  const kept = new Map(stored.map(({ cid, bytes }) => [keyOf(cid), bytes]))
  const blocks = {
    size: async (cid) => kept.get(keyOf(cid))?.length,
    get: async (cid) => (kept.has(keyOf(cid)) ? { cid, bytes: kept.get(keyOf(cid)) } : undefined),
    put: async ({ cid, bytes }) => void kept.set(keyOf(cid), bytes),
  }
  return createLibp2p({
    addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    services: { identify: identify(), bitswap: bitswap({ blocks }) },
  })
}

const bytes = new TextEncoder().encode('one block')
const cid = CID.createV1(raw.code, await sha256.digest(bytes))
const seeder = await startHost([{ cid, bytes }])
const fetcher = await startHost([])

await fetcher.dial(seeder.getMultiaddrs())
const block = await fetcher.services.bitswap.exchange.getBlock(cid, { signal: AbortSignal.timeout(30_000) })
console.log(new TextDecoder().decode(block.bytes))

await Promise.all([seeder.stop(), fetcher.stop()])
