import { printable } from '../../common/text/printable.ts'
import { DAY, parseDuration } from '../../common/text/units.ts'
import { pointerDefaults as defaults } from '../../defaults/mail.ts'
import type { PointerAddress } from '../../mail/pointers/key.ts'
import type { Pointer, Pointers } from '../../mail/pointers/pointers.ts'
import { command, type Input, type OptionSpecs, type Request } from '../framework/command.ts'
import { toSecond } from '../shared/time-text.ts'

const addressOptions = {
  topic: { type: 'bool', default: false, help: 'The first argument is any text, not a peer id.' },
  bits: {
    type: 'int',
    help: `How much of the hash makes the key: by default ${defaults.peerBits} bits for a peer, and all for a topic.`,
  },
} as const

interface PointerOutput {
  ID: string
  Key: string
  Path: string
  Purpose: string
  Expires: string
  Servers: number
}

async function pointersOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<Pointers> {
  return (await request.node()).post.pointers()
}

function addressOf({ args: [text = ''], options: { topic, bits } }: Input<typeof addressOptions>): PointerAddress {
  return topic ? { topic: text, bits } : { peer: text, bits }
}

function outputOf({ id, key, path, purpose, expiresAt, servers }: Pointer): PointerOutput {
  return { ID: id, Key: key, Path: path, Purpose: purpose, Expires: expiresAt.toISOString(), Servers: servers }
}

const publish = command({
  summary: 'Tell a peer that there is something for it at a path.',
  description: `The daemon announces the pointer until it expires or is removed, and must be online for it to be found.
Anyone can read it. It does not pin the path. Publishing the same pointer again sets a new expiry.`,
  arguments: [
    { name: 'peer', help: 'Whom it is for: a peer id, or with --topic any text.', required: true },
    { name: 'ipfs-path', help: 'What it points at.', required: true },
  ],
  options: {
    ...addressOptions,
    purpose: { type: 'string', help: `A label that finders can select by; "${defaults.purpose}" by default.` },
    lifetime: {
      type: 'string',
      aliases: ['t'],
      help: `How long it lasts, such as 36h; ${defaults.lifetimeMs / DAY} days by default.`,
    },
  },
  ifCutOff: "the pointer may be stored: see 'barter pointer ls'",
  output: 'value',
  async run(request) {
    const { purpose, lifetime } = request.options
    const lifetimeMs = lifetime === undefined ? undefined : parseDuration(lifetime)
    const options = { purpose, lifetimeMs, signal: request.signal }
    return outputOf(await (await pointersOf(request)).publish(addressOf(request), request.args[1] ?? '', options))
  },
  warning: ({ Servers }) =>
    Servers > 0 ? undefined : 'no DHT server has the pointer yet; the daemon will announce it',
  text: ({ ID }) => `${ID}\n`,
})

const find = command({
  summary: 'Find the pointers for a peer: who publishes each, its purpose, expiry and path.',
  description: 'Many peers share a key, so some of the pointers may be meant for others.',
  arguments: [{ name: 'peer', help: 'A peer id, or with --topic any text; this node by default.' }],
  options: { ...addressOptions, purpose: { type: 'string', help: 'Only those with this purpose.' } },
  runsIn: 'daemon',
  output: 'values',
  async *run(request) {
    const { options, signal } = request
    const self = (await request.node()).requireNetwork().libp2p.peerId.toString()
    const address = addressOf({ options, args: request.args.length > 0 || options.topic ? request.args : [self] })
    for await (const found of (await pointersOf(request)).find(address, { purpose: options.purpose, signal })) {
      yield {
        Provider: found.provider,
        Path: found.path,
        Purpose: found.purpose,
        Expires: found.expiresAt.toISOString(),
      }
    }
  },
  text: ({ Provider, Purpose, Expires, Path }) => `${Provider} ${Purpose} ${toSecond(Expires)} ${printable(Path)}\n`,
})

const ls = command({
  summary: 'List the pointers that this node publishes: id, purpose, expiry and path.',
  output: 'values',
  async *run(request) {
    yield* (await pointersOf(request)).list().map(outputOf)
  },
  text: ({ ID, Purpose, Expires, Path }) => `${ID} ${Purpose} ${toSecond(Expires)} ${printable(Path)}\n`,
})

const rm = command({
  summary: 'Cancel pointers.',
  arguments: [{ name: 'id', help: "As 'pointer ls' shows it.", required: true, variadic: true, stdin: true }],
  output: 'value',
  async run(request) {
    const ids = request.args.map((id) => id.trim())
    await (await pointersOf(request)).remove(ids)
    return { IDs: ids }
  },
  text: ({ IDs }) => IDs.map((id) => `removed ${id}\n`).join(''),
})

export default command({
  summary: 'Leave and find pointers on the DHT.',
  description: 'A pointer says "there is something for you at this path", under a key that many peers share.',
  subcommands: { publish, find, ls, rm },
})
