import type { CID } from 'multiformats/cid'
import { updatePin } from '../../node/operations/pin.ts'
import { command } from '../framework/command.ts'
import { awaitAnnouncement, fastProvideOptions } from '../shared/fast-provide.ts'
import { targetsOf } from './targets.ts'

export default command({
  summary: 'Move a recursive pin, and its name, to other content.',
  description: 'Only the blocks that are not here are fetched, and the old pin stays until the new one is whole.',
  arguments: [
    { name: 'from-path', help: 'What is pinned now.', required: true },
    { name: 'to-path', help: 'What to pin in its place.', required: true },
  ],
  options: { unpin: { type: 'bool', default: true, help: 'Remove the old pin.' }, ...fastProvideOptions },
  output: 'value',
  async run(request): Promise<{ Pins: string[] }> {
    const { node, options, signal, offline } = request
    const [from, to] = (await targetsOf(request, 'pin update')) as [CID, CID]
    const announcesAtOnce = options['fast-provide-root']
    await updatePin(await node(), from, to, { signal, offline, announcesAtOnce, unpin: options.unpin })
    await awaitAnnouncement(request, [to], { pinned: true })
    return { Pins: [from, to].map(request.cidText) }
  },
  text: ({ Pins: [from, to] }) => `updated ${from} to ${to}\n`,
})
