export const seeds = { name: 'seeds', count: 4, has: 'all', upMbit: 50, downMbit: 1000, delayMs: 20 }
export const fetchers = { name: 'fetchers', count: 1, fetch: 'all', upMbit: 50, downMbit: 1000, delayMs: 5 }

/** Forty blocks of 256 KiB among these groups, unless `rest` says otherwise. */
export function scenario(groups = [seeds, fetchers], { content, ...rest } = {}) {
  return { content: { blocks: 40, blockBytes: 262144, ...content }, groups, ...rest }
}
