import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import { dagLimits } from '../defaults/dag.ts'
import { codecCodes } from './codecs.ts'
import { decodeDagPb, type Link } from './links.ts'
import type { BlockSource } from './ports.ts'

/** A link that was added, removed, or leads to something else. */
export interface Change {
  path: string[]
  before?: CID
  after?: CID
}

async function linksAt(source: BlockSource, cid: CID): Promise<Link[]> {
  return decodeDagPb({ cid, bytes: await source.get(cid) }).Links
}

/** How two dag-pb trees differ, by the names of their links. What they share is not read. */
export function diff(source: BlockSource, before: CID, after: CID): AsyncGenerator<Change> {
  return diffAt(source, { path: [], before, after }, 0)
}

async function* diffAt(
  source: BlockSource,
  { path, before, after }: Required<Change>,
  linksAbove: number,
): AsyncGenerator<Change> {
  if (before.equals(after)) return
  if (path.length > dagLimits.nesting) {
    throw new BarterError('limit', `the trees differ deeper than ${dagLimits.nesting} levels`)
  }
  const areTrees = [before, after].every(({ code }) => code === codecCodes['dag-pb'])
  const [old, fresh] = areTrees ? await Promise.all([linksAt(source, before), linksAt(source, after)]) : [[], []]
  // The links of a file have no names by which to pair them.
  if ([...old, ...fresh].every(({ name }) => name === '')) return yield { path, before, after }

  const held = linksAbove + old.length + fresh.length
  if (held > dagLimits.pendingLinks) {
    throw new BarterError('limit', `the trees have more than ${dagLimits.pendingLinks} links to follow at ${before}`)
  }
  const oldNames = new Set(old.map(({ name }) => name))
  const freshByName = new Map(fresh.toReversed().map((link) => [link.name, link]))
  for (const { name, key, cid } of old) {
    const partner = freshByName.get(name)
    if (partner && partner.key !== key)
      yield* diffAt(source, { path: [...path, name], before: cid, after: partner.cid }, held)
  }
  for (const link of old) if (!freshByName.has(link.name)) yield { path: [...path, link.name], before: link.cid }
  for (const link of fresh) if (!oldNames.has(link.name)) yield { path: [...path, link.name], after: link.cid }
}
