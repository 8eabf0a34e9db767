import { BarterError } from '../../common/errors.ts'
import { loadConfig, updateConfig } from '../../config/file.ts'
import { parseConfig } from '../../config/parse.ts'
import { PUBLIC_BOOTSTRAP_PEERS } from '../../defaults/network.ts'
import { parsePeerAddress } from '../../net/addresses.ts'
import { type ArgumentSpec, command } from '../framework/command.ts'
import { lines } from '../swarm/network.ts'

interface PeerList {
  Peers: string[]
}

const peerArgument: ArgumentSpec = {
  name: 'peer',
  help: "An address that ends in /p2p/ and the peer's id, or `auto` for the public network's peers.",
  variadic: true,
  stdin: true,
}

async function currentList(repoPath: string): Promise<string[]> {
  return (await loadConfig(repoPath)).config.Bootstrap
}

/** Keeps the entries that `keeps` accepts, adds others in front, and gives those that were dropped. */
async function editList(repoPath: string, keeps: (entry: string) => boolean, added: string[] = []): Promise<string[]> {
  let dropped: string[] = []
  await updateConfig(repoPath, (document) => {
    const entries = parseConfig(document).config.Bootstrap
    dropped = entries.filter((entry) => !keeps(entry))
    document.Bootstrap = [...new Set([...added, ...entries.filter(keeps)])]
  })
  return dropped
}

/** The one spelling of an entry. A peer's id alone comes out as `/p2p/ID`. */
function normalize(texts: string[]): string[] {
  return texts.map((text) => {
    if (['auto', 'default'].includes(text.trim())) return 'auto'
    try {
      const { id, multiaddrs } = parsePeerAddress(text)
      return `${multiaddrs[0] ?? ''}/p2p/${id}`
    } catch (error) {
      throw new BarterError('bad-input', `invalid bootstrap address: ${text}`, { cause: error })
    }
  })
}

const listText = ({ Peers }: PeerList): string => lines(Peers)

async function listed(repoPath: string, expandAuto: boolean | undefined): Promise<PeerList> {
  const entries = await currentList(repoPath)
  return { Peers: entries.flatMap((entry) => (entry === 'auto' && expandAuto ? PUBLIC_BOOTSTRAP_PEERS : entry)).sort() }
}

const list = command({
  summary: 'List the bootstrap peers.',
  options: { 'expand-auto': { type: 'bool', help: 'Show the peers that `auto` stands for.' } },
  output: 'value',
  run: ({ repoPath, options }) => listed(repoPath, options['expand-auto']),
  text: listText,
})

const add = command({
  summary: 'Add bootstrap peers.',
  arguments: [peerArgument],
  output: 'value',
  async run({ args, repoPath }): Promise<PeerList> {
    const entries = [...new Set(normalize(args))]
    if (entries.length === 0) throw new BarterError('bad-input', 'no bootstrap peers to add')
    const bare = entries.find((entry) => entry.startsWith('/p2p/'))
    if (bare !== undefined) throw new BarterError('bad-input', `bootstrap address without a transport: ${bare}`)
    await editList(repoPath, () => true, entries)
    return { Peers: entries }
  },
  text: ({ Peers }) => lines(Peers.toSorted(), 'added '),
})

const removedText = ({ Peers }: PeerList): string => lines(Peers.toSorted(), 'removed ')

const rm = command({
  summary: 'Remove bootstrap peers; /p2p/ID removes every address of that peer.',
  arguments: [peerArgument],
  options: { all: { type: 'bool', help: 'Remove them all.' } },
  subcommands: {
    all: command({
      summary: 'Remove all bootstrap peers.',
      output: 'value',
      run: async ({ repoPath }): Promise<PeerList> => ({ Peers: await editList(repoPath, () => false) }),
      text: removedText,
    }),
  },
  output: 'value',
  async run({ args, options, repoPath }): Promise<PeerList> {
    const gone = normalize(args)
    const isNamed = (entry: string): boolean =>
      gone.some((each) => (each.startsWith('/p2p/') ? entry.endsWith(each) : entry === each))
    return { Peers: await editList(repoPath, (entry) => !options.all && !isNamed(entry)) }
  },
  text: removedText,
})

export default command({
  summary: 'Show or change the peers that are dialled at start.',
  description: 'A change counts from the next start of the daemon.',
  subcommands: { add, list, rm },
  output: 'value',
  run: ({ repoPath }) => listed(repoPath, false),
  text: listText,
})
