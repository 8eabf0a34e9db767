import { constants } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { crc32 } from 'node:zlib'
import { CID } from 'multiformats/cid'
import { layoutOf } from '../layout.ts'

/** Longer than any CID, so that the file can be overwritten in place, even on a full disk. */
const WIDTH = 240

function lineOf(root: string): string {
  return `${root} ${crc32(root).toString(16)}`.padEnd(WIDTH).concat('\n')
}

/** The copy of the file tree's root beside the blocks, from which a lost or older datastore gets it back. */
export async function readTreeWitness(repoPath: string): Promise<CID | undefined> {
  const line = await readFile(layoutOf(repoPath).treeWitness, 'latin1').catch(() => '')
  const [root = ''] = line.split(' ')
  return root && line === lineOf(root) ? CID.parse(root) : undefined
}

export function writeTreeWitness(repoPath: string, root: string): Promise<void> {
  const flag = constants.O_WRONLY | constants.O_CREAT
  return writeFile(layoutOf(repoPath).treeWitness, lineOf(root), { flag, mode: 0o600 })
}
