import type { CID } from 'multiformats/cid'

/** What there is to announce. Repeats do no harm. */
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
  all(signal: AbortSignal): AsyncIterable<CID>
  /** The blocks that have joined the tree since the last listing of either kind. */
  news(signal: AbortSignal): AsyncIterable<CID>
  /** Takes note of a block that is new in the store, and says whether the tree was waiting for it. */
  arrived(cid: CID): boolean
}
