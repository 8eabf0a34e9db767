import type { CID } from 'multiformats/cid'
import { codecCodes } from '../../dag/codecs.ts'
import { readableLinks } from '../../dag/links.ts'
import { FILES_PIN_NAME } from '../pin-names.ts'
import type { Repo } from '../repo.ts'
import type { Pin } from '../types.ts'

/** Makes Kubo's file tree the repo's. If the repo has a tree of its own, that stays, and the pin for Kubo's is returned. */
export async function* copyTree(
  repo: Repo,
  root: CID | undefined,
): AsyncGenerator<{ Note: string } | { Error: string }, Pin | undefined> {
  if (!root || root.equals(repo.tree.root)) return undefined
  const block = root.code === codecCodes['dag-pb'] ? await repo.blocks.get(root) : undefined
  if (!block) {
    yield { Error: `the root of 'ipfs files', ${root}, is not among Kubo's blocks, so the tree was left out` }
    return undefined
  }
  if (readableLinks(block).length === 0) return undefined
  if (await repo.tree.isEmpty()) {
    await repo.tree.save(root, [])
    yield { Note: `what 'ipfs files' held is now in 'barter files', with the root ${root}` }
    return undefined
  }
  const advice = `'barter files cp /ipfs/${root} /${FILES_PIN_NAME}' links it in`
  yield { Note: `this repo has a file tree already, so Kubo's is kept as the pin ${FILES_PIN_NAME}: ${advice}` }
  return { cid: root, type: 'recursive', name: FILES_PIN_NAME }
}
