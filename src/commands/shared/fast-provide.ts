import type { CID } from 'multiformats/cid'
import { announceNow } from '../../node/operations/provide.ts'
import type { OptionSpecs, Request } from '../framework/command.ts'

/** For the commands that bring in roots. The first goes to the writer as `announcesAtOnce`. */
export const fastProvideOptions = {
  'fast-provide-root': {
    type: 'bool',
    help: 'Announce the root on the DHT at once, ahead of the queue. Default: Import.FastProvideRoot.',
  },
  'fast-provide-dag': {
    type: 'bool',
    help: 'Changes nothing: all that Provide.Strategy covers is always queued at once.',
  },
  'fast-provide-wait': {
    type: 'bool',
    help: 'Wait until a DHT server has taken the root, and fail if none does. Default: Import.FastProvideWait.',
  },
} as const satisfies OptionSpecs

/** Does what `--fast-provide-wait` asks for, once the roots are stored. */
export async function awaitAnnouncement(
  {
    node,
    options,
    signal,
    offline,
  }: Pick<Request<typeof fastProvideOptions>, 'node' | 'offline' | 'options' | 'signal'>,
  roots: Iterable<CID>,
  { pinned }: { pinned: boolean },
): Promise<void> {
  const opened = await node()
  const { FastProvideRoot, FastProvideWait } = opened.repo.config.Import
  const waits = (options['fast-provide-root'] ?? FastProvideRoot) && (options['fast-provide-wait'] ?? FastProvideWait)
  if (waits && !offline) for (const root of roots) await announceNow(opened, root, { pinned, signal })
}
