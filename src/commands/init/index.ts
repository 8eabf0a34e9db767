import { BarterError } from '../../common/errors.ts'
import { generateKey } from '../../names/key-formats.ts'
import { initRepo } from '../../repo/init.ts'
import { command } from '../framework/command.ts'

export default command({
  summary: 'Make a repo with a new identity.',
  description: `The repo is $BARTER_PATH, else ~/.barter. A new node contacts only the peers it is given.

Profiles: public, local-discovery, server, lowpower, randomports, test, unixfs-v0-2015, unixfs-v1-2025.`,
  options: {
    profile: { type: 'string', aliases: ['p'], help: 'Profiles to apply, with commas between them.' },
    algorithm: { type: 'string', aliases: ['a'], default: 'ed25519', help: "The identity's key: ed25519 or rsa." },
    bits: { type: 'int', aliases: ['b'], help: 'Bits of an RSA key.' },
    'empty-repo': {
      type: 'bool',
      aliases: ['e'],
      default: true,
      help: 'Start with no content, as barter always does.',
    },
  },
  runsIn: 'cli',
  output: 'value',
  async run({ repoPath, options }) {
    if (!options['empty-repo']) throw new BarterError('bad-input', '--empty-repo=false is not supported')
    const privateKey = await generateKey(options.algorithm, options.bits)
    const { Identity } = await initRepo(repoPath, { privateKey, profiles: options.profile ? [options.profile] : [] })
    return { Path: repoPath, PeerID: Identity.PeerID }
  },
  text: ({ Path, PeerID }) => `initializing barter node at ${Path}\npeer identity: ${PeerID}\n`,
})
