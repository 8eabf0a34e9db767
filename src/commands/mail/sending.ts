import { printable } from '../../common/text/printable.ts'
import { DAY, parseDuration } from '../../common/text/units.ts'
import { mailDefaults, pointerDefaults } from '../../defaults/mail.ts'
import type { SentMessage } from '../../mail/types.ts'
import { command } from '../framework/command.ts'
import { readSmallUpload } from '../shared/small-upload.ts'
import { toSecond } from '../shared/time-text.ts'
import { idsArgument, idsOf, mailOf } from './shared.ts'

const { contentBytes, longestLifetimeMs } = mailDefaults

interface SentOutput {
  ID: string
  To: string
  Size: number
  Sent: string
  Expires: string
  State: SentMessage['state']
  Holders: { Peer: string; Holding: boolean; Problem?: string }[]
}

function outputOf({ id, to, size, sentAt, expiresAt, state, holders }: SentMessage): SentOutput {
  const Holders = holders.map(({ peer, isHolding, problem }) => ({ Peer: peer, Holding: isHolding, Problem: problem }))
  return {
    ID: id,
    To: to,
    Size: size,
    Sent: sentAt.toISOString(),
    Expires: expiresAt.toISOString(),
    State: state,
    Holders,
  }
}

function holderText({ Peer, Holding, Problem }: SentOutput['Holders'][number]): string {
  return printable(Holding ? `held by ${Peer}` : `not yet held by ${Peer}${Problem ? `: ${Problem}` : ''}`)
}

export const send = command({
  summary: 'Seal and sign a message to a peer, and print its id.',
  description: `The message waits here, and at its holders, until the recipient's receipt comes or it expires. Once a
holder has it, this node may go offline. Without a daemon it is only stored, and goes out when one starts.`,
  arguments: [
    { name: 'peer', help: "The recipient's peer id.", required: true },
    { name: 'file', help: `The message, of at most ${contentBytes} bytes.`, type: 'file', required: true, stdin: true },
  ],
  options: {
    via: { type: 'strings', help: 'A holder, by peer id or address, in place of Mail.Holders. May be repeated.' },
    lifetime: {
      type: 'string',
      aliases: ['t'],
      help: `How long it waits: ${pointerDefaults.lifetimeMs / DAY} days by default, ${longestLifetimeMs / DAY} at most.`,
    },
  },
  ifCutOff: "the message may be on its way: see 'barter mail sent'",
  output: 'value',
  async run(request) {
    const { via, lifetime } = request.options
    const lifetimeMs = lifetime === undefined ? undefined : parseDuration(lifetime)
    const [mail, to = ''] = [await mailOf(request), ...request.args]
    // Before the message is read, which someone may be typing.
    mail.checkRecipient(to)
    const content = await readSmallUpload(request.uploads, 'the message', contentBytes)
    const options = { via: via?.length ? via : undefined, lifetimeMs, signal: request.signal }
    const message = await mail.send(to, content, options)
    return { ...outputOf(message), Online: (await request.node()).network !== undefined }
  },
  warning({ Online, State, Holders }) {
    if (!Online) return 'the message is stored, and goes out when the daemon runs'
    const lacking = State === 'waiting' ? Holders.filter(({ Holding }) => !Holding) : []
    return lacking.length > 0 ? `${lacking.map(holderText).join('; ')}; the daemon keeps trying` : undefined
  },
  text: ({ ID }) => `${ID}\n`,
})

export const sent = command({
  summary: 'List sent messages: id, recipient, time, size, and whether each is delivered.',
  output: 'values',
  async *run(request) {
    yield* (await mailOf(request)).sent().map(outputOf)
  },
  text({ ID, To, Sent, Size, State, Holders }) {
    const facts = [State, ...(State === 'waiting' ? Holders.map(holderText) : [])]
    return `${ID} ${To} ${toSecond(Sent)} ${Size} ${facts.join('; ')}\n`
  },
})

export const cancel = command({
  summary: 'Withdraw sent messages that still wait.',
  description: 'A holder drops its copy when the daemon next reaches it. What was fetched cannot be called back.',
  arguments: [idsArgument],
  output: 'value',
  async run(request) {
    await (await mailOf(request)).cancel(idsOf(request))
    return { IDs: idsOf(request) }
  },
  text: ({ IDs }) => IDs.map((id) => `cancelled ${id}\n`).join(''),
})

export const held = command({
  summary: 'List the messages held for others: id, sender, expiry and sealed size.',
  description: 'A node holds mail for the senders in Mail.HoldFor.',
  output: 'values',
  async *run(request) {
    for (const { id, from, size, expiresAt } of (await mailOf(request)).held()) {
      yield { ID: id, From: from, Size: size, Expires: expiresAt.toISOString() }
    }
  },
  text: ({ ID, From, Expires, Size }) => `${ID} ${From} ${toSecond(Expires)} ${Size}\n`,
})
