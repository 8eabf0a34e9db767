import { BarterError } from '../../common/errors.ts'
import { generateKey } from '../../names/key-formats.ts'
import { rotateIdentity } from '../../node/operations/rotate.ts'
import { command } from '../framework/command.ts'
import { newKeyOptions } from './shared.ts'

export const rotate = command({
  summary: 'Give the node a new identity.',
  description:
    'The old key stays among the others, and its name is still renewed. Stop the daemon first, and fetch the mail for the old id before that.',
  options: {
    oldkey: { type: 'string', aliases: ['o'], help: 'What to call the old key.' },
    ...newKeyOptions,
  },
  runsIn: 'cli',
  output: 'value',
  async run({ node, options: { oldkey, type, size } }) {
    if (oldkey === undefined) {
      throw new BarterError('bad-input', 'keystore name for backing up old key must be provided: pass --oldkey')
    }
    return { PeerID: await rotateIdentity(await node(), await generateKey(type, size), oldkey) }
  },
  text: ({ PeerID }) => `peer identity: ${PeerID}\n`,
})
