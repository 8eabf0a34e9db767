import { command } from '../framework/command.ts'
import { refused, withoutEffect } from '../framework/kubo-options.ts'

// It has no handler, as it is what serves the others: the CLI runs it.
export default command({
  summary: 'Run a node: talk to peers and serve the API.',
  description: `Other commands use the daemon while it runs. It stops on Ctrl-C, SIGTERM or 'barter shutdown'.

A new node contacts only the peers it is given. The profile public joins the public IPFS network, and local-discovery finds peers nearby. With --offline it contacts nobody. --api takes the place of Addresses.API for this run.`,
  options: {
    init: { type: 'bool', default: true, help: 'Make the repo if there is none.' },
    'init-profile': { type: 'string', help: 'Profiles for a repo that has to be made, with commas between them.' },
    'init-config': { type: 'string', help: "A config for a repo that has to be made, barter's or Kubo's." },
    'agent-version-suffix': { type: 'string', help: 'Takes the place of an empty Version.AgentSuffix.' },
    routing: { type: 'string', help: 'Takes the place of Routing.Type for this run.' },
    'enable-pubsub-experiment': { type: 'bool', help: 'Takes the place of Pubsub.Enabled for this run.' },
    'enable-namesys-pubsub': { type: 'bool', help: 'Takes the place of Ipns.UsePubsub for this run.' },
    mount: { type: 'bool', help: "Mount IPFS, IPNS and the file tree, as 'barter mount' does." },
    'mount-ipfs': { type: 'string', help: 'With --mount, takes the place of Mounts.IPFS.' },
    'mount-ipns': { type: 'string', help: 'With --mount, takes the place of Mounts.IPNS.' },
    'mount-mfs': { type: 'string', help: 'With --mount, takes the place of Mounts.MFS.' },
    'enable-gc': { type: 'bool', help: 'Always on: unpinned blocks are evicted to keep Datastore.StorageMax.' },
    migrate: { type: 'bool', help: "Raise an older repo's format, as barter does unasked. With false, stop instead." },
    'manage-fdlimit': withoutEffect('bool', 'Node raises the limit on open files by itself'),
    'enable-mplex-experiment': withoutEffect('bool', 'Kubo has dropped mplex too'),
    'unrestricted-api': refused('bool', 'a site served on the API port could control the node; use the gateway'),
    'disable-transport-encryption': refused('bool', 'barter encrypts every connection'),
  },
  runsIn: 'cli',
})
