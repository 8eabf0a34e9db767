import { command } from './command.ts'

export default command({
  summary: 'Make a repo with a new identity.',
  description: `The repo is $BARTER_PATH, else ~/.barter. A new node contacts only the peers it is given.

Profiles: public, local-discovery, server, lowpower, randomports, test, unixfs-v0-2015, unixfs-v1-2025.`,
  options: {
    profile: { type: 'string', aliases: ['p'], help: 'Profiles to apply, with commas between them.' },
  },
  runsIn: 'cli',
  output: 'value',
  async run({ repoPath, options }) {
    const { initRepo } = await import('../repo/init.ts')
    const { Identity } = await initRepo(repoPath, { profiles: options.profile ? [options.profile] : [] })
    return { Path: repoPath, PeerID: Identity.PeerID }
  },
  text: ({ Path, PeerID }) => `initializing barter node at ${Path}\npeer identity: ${PeerID}\n`,
})
