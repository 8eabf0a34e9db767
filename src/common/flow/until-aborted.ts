import { addAbortListener } from 'node:events'

/** Ends at an abort even while the next item is stalled. */
export async function* untilAborted<Item>(items: AsyncGenerator<Item>, signal: AbortSignal): AsyncGenerator<Item> {
  let interrupt = (_reason: unknown): void => {}
  using _listener = addAbortListener(signal, () => interrupt(signal.reason))
  try {
    for (;;) {
      signal.throwIfAborted()
      const next = await new Promise<IteratorResult<Item>>((resolve, reject) => {
        interrupt = reject
        items.next().then(resolve, reject)
      })
      if (next.done) return
      yield next.value
    }
  } finally {
    items.return(undefined).catch(() => {})
  }
}

/** Rejects at an abort, for work that takes no signal. The work itself goes on. */
export async function orAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  const aborted = Promise.withResolvers<never>()
  using _listener = addAbortListener(signal, () => aborted.reject(signal.reason))
  return await Promise.race([work, aborted.promise])
}
