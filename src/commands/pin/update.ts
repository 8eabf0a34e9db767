import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { command } from '../command.ts'
import { fetchAndPin } from './fetch.ts'
import { targetsOf } from './targets.ts'

export default command({
  summary: 'Move a recursive pin, and its name, to other content.',
  description: 'Only the blocks that are not here are fetched, and the old pin stays until the new one is whole.',
  arguments: [
    { name: 'from-path', help: 'What is pinned now.', required: true },
    { name: 'to-path', help: 'What to pin in its place.', required: true },
  ],
  options: { unpin: { type: 'bool', default: true, help: 'Remove the old pin.' } },
  output: 'value',
  async run(request): Promise<{ Pins: string[] }> {
    const node = await request.node()
    const { pins } = node.repo
    const [from, to] = (await targetsOf(request, 'pin update')) as [CID, CID]
    const old = await pins.find('recursive', from)
    if (!old) throw new BarterError('bad-input', "'from' cid was not recursively pinned already")
    if (!from.equals(to)) {
      if (await pins.find('recursive', to))
        throw new BarterError('bad-input', "'to' cid was already recursively pinned")
      await fetchAndPin(node, [to], old, request)
      if (request.options.unpin) await node.repo.unpin([from])
    }
    return { Pins: [from, to].map(request.cidText) }
  },
  text: ({ Pins: [from, to] }) => `updated ${from} to ${to}\n`,
})
