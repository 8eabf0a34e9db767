import type { Random } from '../bitswap/ports.ts'
import type { Message } from '../bitswap/wire/message.ts'
import { virtualCid } from './content.ts'

export const FAULT_NAMES = ['silent', 'withholds', 'drops-wants', 'corrupts', 'never-reads', 'resets-streams'] as const
export type Fault = (typeof FAULT_NAMES)[number]

/** How a node differs from an honest one. Its engine is the real one: the fault sits between it and the wire. */
interface Behaviour {
  /** False when no good block ever leaves the node. */
  serves: boolean
  /** What is sent in place of a message: another one, nothing, or a reset of the stream. */
  outgoing?(message: Message, random: Random): Message | 'nothing' | 'reset'
  incoming?(message: Message, random: Random): Message
}

const DROPPED_WANT_SHARE = 0.5
const RESET_SHARE = 0.1

/** A receiver names a block by its hash, so wrong bytes look like a block that nobody asked for. */
const CORRUPT_CID = virtualCid('corrupt')

export const FAULTS: Record<Fault, Behaviour> = {
  silent: { serves: false, outgoing: () => 'nothing' },
  withholds: {
    serves: false,
    outgoing: (message) => ({
      ...message,
      blocks: [],
      presences: [...message.presences, ...message.blocks.map(({ cid }) => ({ cid, have: true }))],
    }),
  },
  'drops-wants': {
    serves: true,
    incoming: (message, random) => ({
      ...message,
      wants: message.wants.filter((want) => want.cancel || random() >= DROPPED_WANT_SHARE),
    }),
  },
  corrupts: {
    serves: false,
    outgoing: (message) => ({ ...message, blocks: message.blocks.map((block) => ({ ...block, cid: CORRUPT_CID })) }),
  },
  'never-reads': { serves: false },
  'resets-streams': { serves: true, outgoing: (message, random) => (random() < RESET_SHARE ? 'reset' : message) },
}
