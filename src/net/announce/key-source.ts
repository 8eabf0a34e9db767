import type { CID } from 'multiformats/cid'
import type { StrategyWord } from '../../common/content/provide-strategy.ts'

/** What there is to announce. Nothing is fetched for it, and repeats do no harm. */
export interface KeySource {
  /** Every stored block, the pins' roots, every block under a pin, or of those all but the chunks of files. */
  list(selection: 'all' | 'roots' | 'pinned' | 'entities', signal: AbortSignal): AsyncIterable<CID>
  /** The blocks of one DAG. */
  walk(root: CID, signal: AbortSignal, only?: 'entities'): AsyncIterable<CID>
  /** Present if the strategy covers the file tree. */
  tree?: TreeKeySource
}

export interface TreeKeySource {
  readonly hasNews: boolean
  /** Whether the next run, which takes the tree as it finds it for listed, would miss something. */
  readonly hasUnlistedChanges: boolean
  all(signal: AbortSignal): AsyncIterable<CID>
  /** The blocks that have joined the tree since the last listing of either kind. */
  news(signal: AbortSignal): AsyncIterable<CID>
  /** Takes note of a block that is new in the store, and says whether the tree was waiting for it. */
  arrived(cid: CID): boolean
}

export function coversPins(strategy: ReadonlySet<StrategyWord>): boolean {
  return strategy.has('all') || strategy.has('pinned') || strategy.has('roots')
}

/** All that a strategy covers. */
export async function* keysOfCycle(
  source: KeySource,
  strategy: ReadonlySet<StrategyWord>,
  signal: AbortSignal,
): AsyncGenerator<CID> {
  if (strategy.has('all')) yield* source.list('all', signal)
  else if (strategy.has('pinned')) yield* source.list(strategy.has('entities') ? 'entities' : 'pinned', signal)
  else if (strategy.has('roots')) yield* source.list('roots', signal)
  if (source.tree) yield* source.tree.all(signal)
}
