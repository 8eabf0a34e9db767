import merge from 'it-merge'
import { printableLines } from '../../common/text/printable.ts'
import type { ReceivedMessage } from '../../mail/types.ts'
import { command } from '../framework/command.ts'
import { toSecond } from '../shared/time-text.ts'
import { idsArgument, idsOf, mailOf } from './shared.ts'

interface MessageOutput {
  ID: string
  From: string
  Size: number
  Sent: string
  Received: string
}

function outputOf({ id, from, size, sentAt, receivedAt }: ReceivedMessage): MessageOutput {
  return { ID: id, From: from, Size: size, Sent: sentAt.toISOString(), Received: receivedAt.toISOString() }
}

function lineOf({ ID, From, Sent, Size }: MessageOutput): string {
  return `${ID} ${From} ${toSecond(Sent)} ${Size}\n`
}

export const fetch = command({
  summary: "Bring waiting mail into the inbox, and print a line for each new message, as 'mail ls' does.",
  description: 'It also asks the holders of sent mail for receipts.',
  options: {
    follow: {
      type: 'bool',
      aliases: ['f'],
      default: false,
      help: 'Keep running. New mail comes at once, by pubsub; what else turns up, within about a minute.',
    },
  },
  runsIn: 'daemon',
  output: 'values',
  async *run(request): AsyncGenerator<MessageOutput | { Warning: string } | undefined> {
    const mail = await mailOf(request)
    const { readable: warnings, writable } = new TransformStream<{ Warning: string }, { Warning: string }>()
    const writer = writable.getWriter()
    const onWarning = (Warning: string): void => void writer.write({ Warning }).catch(() => {})
    async function* messages(): AsyncGenerator<MessageOutput> {
      try {
        const options = { follow: request.options.follow, signal: request.signal, onWarning }
        for await (const message of mail.fetch(options)) yield outputOf(message)
      } finally {
        writer.close().catch(() => {})
      }
    }
    if (request.options.follow) yield undefined
    yield* merge<MessageOutput | { Warning: string }>(messages(), warnings)
  },
  warning: (value) => (value && 'Warning' in value ? value.Warning : undefined),
  text: (value) => (value && 'ID' in value ? lineOf(value) : ''),
})

export const ls = command({
  summary: "List the inbox: each message's id, sender, time of sending and size.",
  output: 'values',
  async *run(request) {
    yield* (await mailOf(request)).list().map(outputOf)
  },
  text: lineOf,
})

export const read = command({
  summary: 'Write a message to standard output.',
  description: 'On a terminal, control characters are shown as escapes. In JSON, the content is in base64.',
  arguments: [{ name: 'id', help: "A message's id.", required: true }],
  output: 'value',
  async run(request) {
    const message = await (await mailOf(request)).read(idsOf(request)[0] ?? '')
    return { ...outputOf(message), Content: Buffer.from(message.content).toString('base64') }
  },
  text({ Content }) {
    const content = Buffer.from(Content, 'base64')
    return process.stdout.isTTY ? printableLines(content.toString()) : content
  },
})

export const rm = command({
  summary: 'Remove messages from the inbox. They will not be fetched again.',
  arguments: [idsArgument],
  output: 'value',
  async run(request) {
    await (await mailOf(request)).remove(idsOf(request))
    return { IDs: idsOf(request) }
  },
  text: ({ IDs }) => IDs.map((id) => `removed ${id}\n`).join(''),
})
