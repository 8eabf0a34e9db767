import { hash } from 'node:crypto'
import { CID } from 'multiformats/cid'
import type { Block } from '../../common/content/block.ts'
import { IDENTITY_CODE } from '../../common/content/hashing.ts'
import { type IpfsPath, quote } from '../../common/content/ipfs-path.ts'
import { type Selection, selectBlocks } from '../../dag/car/select.ts'
import { writeCar } from '../../dag/car/write.ts'
import type { BlockSource } from '../../dag/ports.ts'
import { isNoLink } from './folders.ts'
import { CAR_CHOICES, MEDIA_TYPES } from './format.ts'
import { parseEntityBytes } from './ranges.ts'
import { Refusal } from './refusal.ts'
import { cacheControlOf, describeDownload, nameRoots, type Visit } from './visit.ts'

/** Stands as the root of a CAR whose path leads nowhere. */
const NO_ROOT = CID.parse('bafkqaaa')

function oneOf<const Choice extends string>(
  name: string,
  given: string | null | undefined,
  choices: readonly [Choice, ...Choice[]],
): Choice {
  const choice = given ? choices.find((known) => known === given) : choices[0]
  if (choice !== undefined) return choice
  throw new Refusal(400, `unsupported ${MEDIA_TYPES.car} ${name} ${quote(given ?? '')}: use ${choices.join(' or ')}`)
}

function selectionOf({ target: { query }, wish }: Visit): Selection {
  const parameter = (name: string): string | undefined => query.get(`car-${name}`) ?? wish.parameters.get(name)
  oneOf('version', parameter('version'), CAR_CHOICES.version)
  oneOf('order parameter', parameter('order'), CAR_CHOICES.order)
  const bytes = query.get('entity-bytes')
  return {
    scope: oneOf('scope parameter', query.get('dag-scope') || (bytes && 'entity'), ['all', 'entity', 'block']),
    range: bytes === null ? undefined : parseEntityBytes(bytes),
    duplicates: oneOf('dups parameter', parameter('dups'), CAR_CHOICES.dups) === 'y',
  }
}

async function* readEach(source: BlockSource, cids: CID[]): AsyncGenerator<Block> {
  for (const cid of cids) if (cid.multihash.code !== IDENTITY_CODE) yield { cid, bytes: await source.get(cid) }
}

/** For a path that leads nowhere, the blocks that prove it. */
async function select(
  visit: Visit,
  path: IpfsPath,
  selection: Selection,
): Promise<{ root: CID; blocks: AsyncIterable<Block> }> {
  const { source } = visit
  let trail: CID[] | undefined = []
  const recording: BlockSource = {
    readAheadLimit: () => source.readAheadLimit(),
    get: (cid, options) => {
      trail?.push(cid)
      return source.get(cid, options)
    },
  }
  try {
    const selected = await selectBlocks(recording, path, selection)
    nameRoots(visit, selected)
    return { root: selected.cid, blocks: selected.blocks }
  } catch (error) {
    if (!isNoLink(error)) throw error
    nameRoots(visit, { cid: path.root, roots: [path.root], remainder: [] })
    return { root: NO_ROOT, blocks: readEach(source, trail) }
  } finally {
    trail = undefined
  }
}

export async function serveCar(visit: Visit, path: IpfsPath): Promise<void> {
  const { reply, target } = visit
  const selection = selectionOf(visit)
  const variant = JSON.stringify([
    path.segments,
    selection.scope,
    selection.duplicates,
    target.query.get('entity-bytes'),
  ])
  const etag = `W/"${path.root}.car.${hash('sha256', variant, 'hex').slice(0, 16)}"`
  if (reply.isFresh({ etag, cacheControl: cacheControlOf(visit) })) return
  const { root, blocks } = await select(visit, path, selection)
  const type = `${MEDIA_TYPES.car}; version=1; order=dfs; dups=${selection.duplicates ? 'y' : 'n'}`
  describeDownload(visit, type, `${[path.root, ...path.segments.slice(-1)].join('_')}.car`)
  reply.headers['Accept-Ranges'] = 'none'
  await reply.stream(200, () => writeCar([root], blocks))
}
