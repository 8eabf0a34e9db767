import { BarterError } from '../common/errors.ts'
import { loadConfig } from '../config/file.ts'
import { privateKeyOf } from '../config/identity.ts'
import { keyFromSeed } from '../names/seed/derive.ts'
import { parseAddress } from '../net/addresses.ts'
import type { Network } from '../net/types.ts'
import { openNode } from '../node/node.ts'
import type { TransferStatus } from '../node/transfers.ts'
import { hasRepo } from '../repo/format.ts'
import { initRepo } from '../repo/init.ts'
import { addApi } from './add.ts'
import { blockApi, dagApi } from './blocks.ts'
import { Calls } from './calls.ts'
import { filesApi } from './files.ts'
import { keyApi } from './keys.ts'
import { lifetimeApi } from './lifetime.ts'
import { mailApi, pointerApi } from './mail.ts'
import { nameApi } from './names.ts'
import { pinApi } from './pins.ts'
import { pubsubApi } from './pubsub.ts'
import { readApi } from './read.ts'
import type { BarterNode, CreateNodeOptions, Transfer } from './types/node.ts'

async function prepareRepo({ repoPath, profiles, config, seed }: CreateNodeOptions): Promise<void> {
  if (typeof repoPath !== 'string') throw new BarterError('bad-input', 'repoPath must name a folder')
  const privateKey = seed === undefined ? undefined : await keyFromSeed(seed, 'self')
  if (!hasRepo(repoPath)) await initRepo(repoPath, { profiles, settings: config, privateKey })
  if (privateKey && !privateKey.equals(privateKeyOf((await loadConfig(repoPath)).config))) {
    throw new BarterError('bad-input', `the repo at ${repoPath} has another identity than the seed gives`)
  }
}

/** The address need not say whose it is, so the peer is known only after the dial. */
async function connect(network: Network, address: string, signal: AbortSignal): Promise<void> {
  const { remotePeer } = await network.libp2p.dial(parseAddress(address), { signal })
  await network.connect({ id: remotePeer, multiaddrs: [] }, signal)
}

function transferOf({ label, state, bytes, totalBytes, bytesPerSecond, reason }: TransferStatus): Transfer {
  return { label, state, bytes, totalBytes, bytesPerSecond, reason }
}

/** Starts a node in this process: the daemon, without its HTTP servers until `serve` is called. */
export async function createNode(options: CreateNodeOptions): Promise<BarterNode> {
  await prepareRepo(options)
  const node = await openNode({ repoPath: options.repoPath, online: true })
  for (const warning of node.repo.configWarnings) node.logs('config').warn({}, warning)
  const network = node.requireNetwork()
  const calls = new Calls(node)
  return {
    libp2p: network.libp2p,
    connect: (address, options) => calls.run(options, ({ signal }) => connect(network, `${address}`, signal)),
    ...addApi(calls),
    ...readApi(calls),
    ...pinApi(calls),
    transfers: () => [...node.transfers.running(), ...node.transfers.ended()].map(transferOf),
    block: blockApi(calls),
    dag: dagApi(calls),
    files: filesApi(calls),
    key: keyApi(calls),
    name: nameApi(calls),
    pubsub: pubsubApi(calls),
    pointer: pointerApi(calls),
    mail: mailApi(calls),
    ...lifetimeApi(calls),
  }
}
