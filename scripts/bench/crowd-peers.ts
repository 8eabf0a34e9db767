/** `CIDS_FILE ADDRESS...`: a small peer for each address fetches the blocks. SIGUSR2 prints their byte counts. */
import { readFile } from 'node:fs/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { identify } from '@libp2p/identify'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { CID } from 'multiformats/cid'
import type { BlocksPort } from '../../src/bitswap/ports.ts'
import type { Exchange } from '../../src/bitswap/types.ts'
import { bitswap } from '../../src/net/bitswap/service.ts'
import { connectionStack } from '../../src/net/transport/stack.ts'

const [cidsFile = '', ...addresses] = process.argv.slice(2)
const cids = (await readFile(cidsFile, 'utf8')).split('\n').map((text) => CID.parse(text))
const nowhere: BlocksPort = { size: async () => undefined, get: async () => undefined, put: async () => {} }

const peers: { exchange: Exchange; bytes: number }[] = []
for (const address of addresses) {
  const services = { identify: identify(), bitswap: bitswap({ blocks: nowhere, providers: false }) }
  const host = await createLibp2p({ ...connectionStack(), services })
  await host.dial(multiaddr(address))
  peers.push({ exchange: host.services.bitswap.exchange, bytes: 0 })
}
await sleep(500)

for (const peer of peers) {
  void (async (): Promise<void> => {
    for await (const block of peer.exchange.getBlocks(cids)) peer.bytes += block.bytes.length
  })()
}
const counts = (): number[] => peers.map((peer) => peer.bytes)
process.on('SIGUSR2', () => console.log(`counts ${JSON.stringify(counts())}`))
console.log('all ready')
