import { BarterError } from '../../common/errors.ts'
import { announcerOf } from '../../node/operations/provide.ts'
import { command } from '../framework/command.ts'

export default command({
  summary: 'Announce all that the strategy covers now, and wait until it is done.',
  output: 'value',
  async run({ node, signal }): Promise<void> {
    const announcer = announcerOf(await node())
    const { state } = announcer.status()
    if (state.startsWith('waiting')) throw new BarterError('failed', `cannot provide: the node is ${state}`)
    await announcer.renew(signal)
  },
})
