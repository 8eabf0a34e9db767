import { setTimeout as sleep } from 'node:timers/promises'
import { BarterError } from '../../common/errors.ts'
import { PIN_PROGRESS_MS } from '../../defaults/repo.ts'
import { fetchAndPin } from '../../node/operations/pin.ts'
import { command } from '../framework/command.ts'
import { awaitAnnouncement, fastProvideOptions } from '../shared/fast-provide.ts'
import { targetsOf } from './targets.ts'

interface Added {
  Pins?: string[]
  /** Blocks so far. */
  Progress?: number
  Bytes?: number
  /** As the roots state it. Blocks that repeat make the real size smaller. */
  TotalBytes?: number
}

export default command({
  summary: 'Fetch content and keep it.',
  description:
    'Returns when every block is on disk. With --background it returns at once; the daemon then fetches until the ' +
    "pin is whole, over restarts too, and 'barter pin status' shows how far it is.",
  arguments: [{ name: 'ipfs-path', help: 'What to pin.', required: true, variadic: true, stdin: true }],
  options: {
    recursive: { type: 'bool', aliases: ['r'], default: true, help: 'Keep all that the block links to as well.' },
    name: { type: 'string', aliases: ['n'], help: "A name for the pin, shown by 'pin ls --names'." },
    progress: { type: 'bool', help: 'Report the blocks and bytes so far.' },
    background: { type: 'bool', help: 'Return at once, and leave the fetch to the daemon.' },
    ...fastProvideOptions,
  },
  ifCutOff:
    "Nothing was pinned. What was fetched is the last to be evicted, but 'barter repo gc' removes it; " +
    "'barter pin add --background' survives a collection and a restart too.",
  streams: ({ options }) => options.progress === true,
  output: 'values',
  async *run(request): AsyncGenerator<Added> {
    const { recursive, name, progress, background } = request.options
    if (background && !recursive) throw new BarterError('bad-input', 'a background pin is always recursive')
    if (background && request.options['fast-provide-wait'])
      throw new BarterError('bad-input', '--background returns at once, so it cannot wait for an announcement')
    const node = await request.node()
    const cids = await targetsOf(request, 'pin add')
    const done = { Progress: 0, Bytes: 0 }
    let statedBytes: number | undefined
    const onBlock = (_: unknown, bytes: Uint8Array): void => {
      done.Progress++
      done.Bytes += bytes.length
    }
    const onTotal = (bytes: number): void => {
      statedBytes = bytes
    }
    const { signal, offline } = request
    const announcesAtOnce = request.options['fast-provide-root']
    const pin = { type: recursive ? 'recursive' : 'direct', name } as const
    const pinning = background
      ? node.repo.backgroundPins.add(cids, name)
      : fetchAndPin(node, cids, pin, { signal, offline, announcesAtOnce, onBlock, onTotal })
    if (progress && !background) {
      const ended = pinning.then(
        () => true,
        () => true,
      )
      while (!(await Promise.race([ended, sleep(PIN_PROGRESS_MS, false, { ref: false })])))
        yield { ...done, TotalBytes: statedBytes && Math.max(statedBytes, done.Bytes) }
    }
    await pinning
    if (progress && !background) yield { ...done, TotalBytes: done.Bytes }
    if (!background) await awaitAnnouncement(request, cids, { pinned: true })
    yield { Pins: cids.map(request.cidText) }
  },
  progress: (value) => (value.Pins ? undefined : { done: value.Bytes ?? 0, total: value.TotalBytes, unit: 'bytes' }),
  text({ Pins = [] }, { options }): string {
    const how = options.recursive === false ? 'directly' : 'recursively'
    return Pins.map((cid) =>
      options.background ? `pinning ${cid} in the background\n` : `pinned ${cid} ${how}\n`,
    ).join('')
  },
})
