import type { CID } from 'multiformats/cid'
import { cidKey } from '../common/content/keys.ts'
import { BarterError } from '../common/errors.ts'
import { linksOf } from './links.ts'
import type { BlockSource } from './ports.ts'
import { walkDag } from './walk.ts'

/**
 * How much of a DAG a source has. As in a cumulative size, a block counts once for each way to it; it is still read
 * only once.
 */
export async function measurePresent(source: BlockSource, root: CID): Promise<{ bytes: number; isWhole: boolean }> {
  const sizes = new Map<string, number>()
  const uncounted = new Map<string, string[]>()
  let isWhole = true
  await walkDag(source, root, {
    visit(cid, bytes) {
      const children = linksOf({ cid, bytes }).map((link) => link.key)
      sizes.set(cidKey(cid), bytes.length)
      if (children.length > 0) uncounted.set(cidKey(cid), children)
    },
    onError(_cid, error) {
      if (!(error instanceof BarterError && error.kind === 'not-found')) throw error
      isWhole = false
    },
  })
  const path = [cidKey(root)]
  for (let key = path.at(-1); key !== undefined; key = path.at(-1)) {
    const children = uncounted.get(key) ?? []
    const child = children.at(-1)
    if (child === undefined) {
      uncounted.delete(key)
      path.pop()
    } else if (uncounted.has(child)) {
      path.push(child)
    } else {
      sizes.set(key, (sizes.get(key) ?? 0) + (sizes.get(child) ?? 0))
      children.pop()
    }
  }
  return { bytes: sizes.get(cidKey(root)) ?? 0, isWhole }
}
