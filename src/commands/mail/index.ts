import { command } from '../framework/command.ts'
import { fetch, ls, read, rm } from './receiving.ts'
import { cancel, held, send, sent } from './sending.ts'

export default command({
  summary: 'Send and receive sealed messages, also while the other peer is away.',
  description: 'Only the recipient can read a message. Who sends, when and roughly how much is not hidden.',
  subcommands: { send, fetch, ls, read, rm, sent, cancel, held },
})
