import { BarterError } from '../../common/errors.ts'
import { printable, printableLines } from '../../common/text/printable.ts'
import { pubsubDefaults } from '../../defaults/names.ts'
import { parsePeerId } from '../../net/addresses.ts'
import type { Topics } from '../../net/messages/topics.ts'
import { command, type OptionSpecs, type Request } from '../framework/command.ts'
import { readSmallUpload } from '../shared/small-upload.ts'

const topicArgument = {
  name: 'topic',
  help: 'The topic. Over HTTP it is in multibase base64url.',
  multibase: true,
} as const

const encode = (data: Uint8Array | string): string => `u${Buffer.from(data).toString('base64url')}`
const decode = (text: string): Buffer => Buffer.from(text.slice(1), 'base64url')

function topicOf({ args: [text = ''] }: { args: string[] }): string {
  if (!/^u[\w-]*$/.test(text) || encode(decode(text).toString()) !== text) {
    throw new BarterError('bad-input', 'URL arg must be multibase encoded: a topic is u and its UTF-8 in base64url')
  }
  return decode(text).toString()
}

async function topicsOf(request: Pick<Request<OptionSpecs>, 'node'>): Promise<Topics> {
  const node = await request.node()
  if (node.repo.config.Pubsub.Enabled && node.topics) return node.topics
  throw new BarterError('bad-input', 'pubsub feature not enabled: set Pubsub.Enabled and restart the daemon')
}

const pub = command({
  summary: 'Send a message to a topic.',
  arguments: [
    { ...topicArgument, required: true },
    { name: 'data', help: 'A file that holds the message.', type: 'file', required: true, stdin: true },
  ],
  runsIn: 'daemon',
  output: 'value',
  async run(request) {
    const [topics, topic] = [await topicsOf(request), topicOf(request)]
    await topics.publish(topic, await readSmallUpload(request.uploads, 'the message', pubsubDefaults.messageBytes))
  },
})

const sub = command({
  summary: "Print a topic's messages as they come.",
  description: 'With --enc=json, each comes on its own line with its sender.',
  arguments: [{ ...topicArgument, required: true }],
  runsIn: 'daemon',
  output: 'values',
  async *run(request) {
    for await (const message of (await topicsOf(request)).subscribe(topicOf(request), request.signal)) {
      yield message && {
        from: message.from.toString(),
        data: encode(message.data),
        seqno: encode(Buffer.from(message.sequenceNumber.toString(16).padStart(16, '0'), 'hex')),
        topicIDs: [encode(message.topic)],
      }
    }
  },
  text(message) {
    const data = decode(message?.data ?? '')
    return process.stdout.isTTY ? printableLines(data.toString()) : data
  },
})

const ls = command({
  summary: 'List the topics that this node subscribes to.',
  runsIn: 'daemon',
  output: 'value',
  async run(request) {
    const topics = (await topicsOf(request)).list().map(encode)
    return { Strings: topics.length > 0 ? topics : null }
  },
  text: ({ Strings }) => (Strings ?? []).map((topic) => `${printable(decode(topic).toString())}\n`).join(''),
})

const peers = command({
  summary: 'List the connected peers that speak pubsub, or those on one topic.',
  arguments: [topicArgument],
  runsIn: 'daemon',
  output: 'value',
  async run(request) {
    const found = (await topicsOf(request)).peers(request.args.length > 0 ? topicOf(request) : undefined)
    return { Strings: found.map(String).sort() }
  },
  text: ({ Strings }) => Strings.map((peer) => `${peer}\n`).join(''),
})

const reset = command({
  summary: "Forget the peers' sequence numbers. barter keeps none, so this always finds nothing.",
  options: { peer: { type: 'string', aliases: ['p'], help: "Only this peer's." } },
  output: 'value',
  async run({ options }) {
    if (options.peer) parsePeerId(options.peer)
    return { deleted: 0 }
  },
  text: ({ deleted }, { options: { peer } }) =>
    peer && deleted === 0
      ? `No validator state found for peer ${peer}\n`
      : `Reset validator state for ${peer ? `peer ${peer}` : `${deleted} peer(s)`}\n`,
})

export default command({
  summary: 'Send and receive messages by topic.',
  description: 'Needs Pubsub.Enabled. Messages are signed but not secret, and reach only those who are subscribed now.',
  subcommands: { pub, sub, ls, peers, reset },
})
