import { unpin } from '../../node/operations/pin.ts'
import { command } from '../framework/command.ts'
import { targetsOf } from './targets.ts'

export default command({
  summary: 'Remove pins, so that their blocks may be collected.',
  description: 'This also calls off a background pin that is not yet whole.',
  arguments: [{ name: 'ipfs-path', help: 'What to unpin.', required: true, variadic: true, stdin: true }],
  options: {
    recursive: {
      type: 'bool',
      aliases: ['r'],
      default: true,
      help: 'Remove recursive pins too, not only direct ones.',
    },
  },
  output: 'value',
  async run(request): Promise<{ Pins: string[] }> {
    const cids = await targetsOf(request, 'pin rm')
    await unpin(await request.node(), cids, request.options)
    return { Pins: cids.map(request.cidText) }
  },
  text: ({ Pins }) => Pins.map((cid) => `unpinned ${cid}\n`).join(''),
})
