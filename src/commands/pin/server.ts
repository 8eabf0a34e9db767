import { parseCid } from '../../common/content/ipfs-path.ts'
import { cidOfOwnText } from '../../common/content/keys.ts'
import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { formatSize, parseSize } from '../../common/text/units.ts'
import { pinServerDefaults } from '../../defaults/pinning.ts'
import { command } from '../framework/command.ts'
import { columns } from './columns.ts'

const nameArgument = { name: 'name', help: "The token's name.", required: true }

function checkedSize(text: string): string {
  parseSize(text)
  return text.trim()
}

const addToken = command({
  summary: 'Make a token, and show its key once.',
  description: 'If a removed token of this name has left pins, they belong to the new one.',
  arguments: [nameArgument],
  options: { quota: { type: 'string', default: pinServerDefaults.quota, help: 'What its pins may take.' } },
  output: 'value',
  async run({ node, args: [Name = ''], options }): Promise<{ Name: string; Key: string; Warning?: string }> {
    const opened = await node()
    const Key = await (await opened.hosting()).addToken(Name, checkedSize(options.quota))
    const isOff = opened.repo.config.Pinning.Server.Addresses.length === 0
    return {
      Name,
      Key,
      Warning: isOff ? 'the server is off until a daemon starts with Pinning.Server.Addresses set' : undefined,
    }
  },
  warning: ({ Warning }) => Warning,
  text: ({ Key }) => `${Key}\n`,
})

const listTokens = command({
  summary: 'List the tokens, with what they use and their queued/pinning/pinned/failed pins.',
  output: 'value',
  async run({ node }) {
    const Tokens = (await (await node()).hosting()).list().map(({ name, quota, account }) => {
      const { queued: Queued, pinning: Pinning, pinned: Pinned, failed: Failed } = account.counts()
      return { Name: name, Used: account.usedBytes, Quota: quota, PinCount: { Queued, Pinning, Pinned, Failed } }
    })
    return { Tokens }
  },
  text: ({ Tokens }) =>
    columns(
      Tokens.map(({ Name, Used, Quota, PinCount }) => [
        Name,
        `${formatSize(Used)}${Quota === undefined ? ', token removed' : ` of ${formatSize(Quota)}`}`,
        Object.values(PinCount).join('/'),
      ]),
    ),
})

const setQuota = command({
  summary: "Change a token's quota. Pins that are whole stay, whatever it is.",
  arguments: [nameArgument, { name: 'size', help: 'Such as 50GB.', required: true }],
  output: 'value',
  run: async ({ node, args: [name = '', size = ''] }) =>
    (await (await node()).hosting()).setQuota(name, checkedSize(size)),
})

const removeToken = command({
  summary: 'Shut a token out, at once. Its pins stay.',
  arguments: [nameArgument],
  options: { unpin: { type: 'bool', default: false, help: 'Remove its pins too.' } },
  output: 'value',
  run: async ({ node, args: [name = ''], options: { unpin }, signal }) =>
    (await (await node()).hosting()).removeToken(name, { unpin, signal }),
})

const tokenOption = { token: { type: 'string', help: "Only this token's pins." } } as const

const ls = command({
  summary: 'List the pins that this node keeps for its tokens.',
  options: tokenOption,
  output: 'values',
  async *run({ node, options, signal, cidText }) {
    for (const account of (await (await node()).hosting()).accounts(options.token)) {
      for (const { read } of await account.find({}, signal)) {
        const pin = await read()
        if (!pin) continue
        const { token: Token, id: RequestId, status: Status, name: Name = '', bytes: Bytes, failure: Reason } = pin
        const [Cid, Replaces] = [pin.cid, pin.replaced?.cid].map((text) => text && cidText(cidOfOwnText(text)))
        yield { Cid, Status, Token, Name, Bytes, RequestId, Replaces, Reason }
      }
    }
  },
  text({ Cid, Status, Token, Name, Replaces, Reason }): string {
    const notes = [Replaces && `keeps ${Replaces} until it is whole`, Reason].flatMap((note) => note || [])
    return `${[[Cid ?? '', Status, Token, Name].map(printable).join('\t'), ...notes.map(printable)].join('\n  ')}\n`
  },
})

const rm = command({
  summary: "Remove the tokens' pins of a CID. The node's own pin of it stays.",
  arguments: [{ name: 'cid', help: 'The CID.', required: true }],
  options: tokenOption,
  output: 'value',
  async run({ node, args: [text = ''], options, signal }): Promise<{ Removed: number }> {
    const cid = parseCid(text)
    let Removed = 0
    for (const account of (await (await node()).hosting()).accounts(options.token)) {
      const ids = (await account.find({ cids: [cid] }, signal)).map(({ id }) => id)
      if (ids.length > 0) await account.remove(ids)
      Removed += ids.length
    }
    if (Removed === 0) throw new BarterError('not-found', `no token has a pin of ${cid}; see 'barter pin server ls'`)
    return { Removed }
  },
  text: ({ Removed }) => `removed ${Removed} ${Removed === 1 ? 'pin' : 'pins'}\n`,
})

export default command({
  summary: 'Be a pinning service for other nodes.',
  description: 'The daemon serves the Pinning Service API on Pinning.Server.Addresses, to the holders of its tokens.',
  subcommands: {
    ls,
    rm,
    token: command({
      summary: 'Manage who may pin here.',
      subcommands: { add: addToken, ls: listTokens, quota: setQuota, rm: removeToken },
    }),
  },
})
