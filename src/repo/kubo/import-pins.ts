import { BarterError, messageOf } from '../../common/errors.ts'
import type { Repo } from '../repo.ts'
import type { Pin } from '../types.ts'
import { copyTree } from './import-tree.ts'
import type { KuboRecords } from './records.ts'

/** What keeps the pins from being whole: a missing leaf, or else a block whose links are unknown. */
async function gapIn(
  repo: Repo,
  pins: readonly Pin[],
  signal: AbortSignal,
): Promise<'leaf' | { problem: unknown } | undefined> {
  let gap: 'leaf' | undefined
  const roots = pins.filter((pin) => pin.type === 'recursive').map((pin) => pin.cid)
  for await (const { cid, problem } of repo.reach(roots, signal)) {
    if (problem !== undefined) return { problem }
    if ((await repo.blocks.size(cid)) === undefined) gap = 'leaf'
  }
  return gap
}

/** Copies the file tree too. Yields a note for each pin that is not as it was, and returns the number of pins. */
export async function* copyPins(
  repo: Repo,
  { pins, filesRoot }: KuboRecords,
  signal: AbortSignal,
): AsyncGenerator<{ Note: string } | { Error: string }, number> {
  const filesPin = yield* copyTree(repo, filesRoot)
  const isCovered = pins.some(({ cid, type }) => type === 'recursive' && cid.equals(filesRoot))
  const wanted = filesPin && !isCovered ? [...pins.filter(({ cid }) => !cid.equals(filesRoot)), filesPin] : pins

  const areAllWhole = (await gapIn(repo, wanted, signal)) === undefined
  const recorded: Pin[] = []
  const pending: Pin[] = []
  for (const pin of wanted) {
    if (await repo.pins.find('recursive', pin.cid)) continue
    const gap = areAllWhole ? undefined : await gapIn(repo, [pin], signal)
    const problem = typeof gap === 'object' ? gap.problem : undefined
    const isMissing = gap === 'leaf' || (problem instanceof BarterError && problem.kind === 'not-found')
    // A files tree may have been copied lazily, and so never have been whole.
    const stopsCollection = problem !== undefined && !(pin === filesPin && isMissing)
    if (!gap || stopsCollection) recorded.push(pin)
    if (isMissing) {
      pending.push(pin)
      yield { Note: `the pin ${pin.cid} lacks blocks, so it is now a background pin: see 'barter pin status'` }
    }
    if (stopsCollection)
      yield { Note: `no block is removed while the pin ${pin.cid} cannot be walked: ${messageOf(problem)}` }
  }
  // Direct pins first, as a recursive one of the same CID replaces them.
  await repo.pins.record(recorded.sort((a, b) => a.type.localeCompare(b.type)))
  await repo.pins.recordPending(pending)
  return wanted.length
}
