import type { CID } from 'multiformats/cid'
import { updatePin } from '../../node/operations/pin.ts'
import { command } from '../framework/command.ts'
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
    const { node, options, signal, offline } = request
    const [from, to] = (await targetsOf(request, 'pin update')) as [CID, CID]
    await updatePin(await node(), from, to, { signal, offline, unpin: options.unpin })
    return { Pins: [from, to].map(request.cidText) }
  },
  text: ({ Pins: [from, to] }) => `updated ${from} to ${to}\n`,
})
