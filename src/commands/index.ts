import type { AnyCommand } from './framework/command.ts'
import type { Located } from './framework/lookup.ts'

/** The top-level commands. Each is loaded when it is used, so that the CLI starts fast. */
const subcommands: AnyCommand['subcommands'] = {
  add: () => import('./add/index.ts'),
  bitswap: () => import('./bitswap/index.ts'),
  block: () => import('./block/index.ts'),
  bootstrap: () => import('./bootstrap/index.ts'),
  cat: () => import('./cat/index.ts'),
  cid: () => import('./cid/index.ts'),
  commands: async () => ({ default: (await import('./commands/index.ts')).commandsOf(root) }),
  config: () => import('./config/index.ts'),
  daemon: () => import('./daemon/index.ts'),
  dag: () => import('./dag/index.ts'),
  dht: () => import('./dht/index.ts'),
  diag: () => import('./diag/index.ts'),
  files: () => import('./files/index.ts'),
  filestore: () => import('./filestore/index.ts'),
  get: () => import('./get/index.ts'),
  id: () => import('./id/index.ts'),
  incremental: () => import('./incremental/index.ts'),
  init: () => import('./init/index.ts'),
  key: () => import('./key/index.ts'),
  log: () => import('./log/index.ts'),
  ls: () => import('./ls/index.ts'),
  mail: () => import('./mail/index.ts'),
  mount: () => import('./mount/index.ts'),
  multibase: () => import('./multibase/index.ts'),
  name: () => import('./name/index.ts'),
  object: () => import('./object/index.ts'),
  p2p: () => import('./p2p/index.ts'),
  pin: () => import('./pin/index.ts'),
  ping: () => import('./ping/index.ts'),
  pointer: () => import('./pointer/index.ts'),
  provide: () => import('./provide/index.ts'),
  pubsub: () => import('./pubsub/index.ts'),
  refs: () => import('./refs/index.ts'),
  repo: () => import('./repo/index.ts'),
  resolve: () => import('./resolve/index.ts'),
  routing: () => import('./routing/index.ts'),
  shutdown: () => import('./shutdown/index.ts'),
  sim: () => import('./sim/index.ts'),
  stats: () => import('./stats/index.ts'),
  swarm: () => import('./swarm/index.ts'),
  transfers: () => import('./transfers/index.ts'),
  version: () => import('./version/index.ts'),
}

/** The program itself, as the parent of the top-level commands. */
export const root: Located = {
  path: [],
  command: { summary: "An IPFS block exchange daemon, with Kubo's command line and API.", subcommands },
}
