import { BarterError } from '../../common/errors.ts'
import { command } from '../command.ts'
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
    const { repo } = await request.node()
    const cids = await targetsOf(request, 'pin rm')
    for (const cid of cids) {
      // A background pin moves from pending to recursive, so this order cannot miss it.
      const pin = (await repo.pins.find('pending', cid)) ?? (await repo.pins.get(cid))
      if (!pin) throw new BarterError('not-found', 'not pinned or pinned indirectly')
      if (pin.type === 'recursive' && !request.options.recursive) {
        throw new BarterError('bad-input', `${cid} is pinned recursively`)
      }
    }
    await repo.unpin(cids)
    return { Pins: cids.map(request.cidText) }
  },
  text: ({ Pins }) => Pins.map((cid) => `unpinned ${cid}\n`).join(''),
})
