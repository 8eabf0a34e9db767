import { cp } from 'node:fs/promises'
import { join } from 'node:path'
import type { CID } from 'multiformats/cid'
import { onTestFinished } from 'vitest'
import type { ConfigInput } from '../../src/config/schema.ts'
import { createLogs } from '../../src/node/logs.ts'
import { openNode } from '../../src/node/node.ts'
import { newRepoPath } from '../repo/support.ts'
import { collect } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

export const job = { signal: new AbortController().signal }
export const making = { ...job, create: true, parents: true }

export async function treeAt(repoPath: string) {
  const node = await openNode({ repoPath, online: false, logs: createLogs({ write() {} }) })
  onTestFinished(() => node.stop())
  const tree = await node.tree()
  return {
    node,
    tree,
    repo: node.repo,
    write: (path: string, content: string | Uint8Array, options = {}) =>
      tree.write(path, Buffer.from(content), { ...making, ...options }),
    read: async (path: string) => Buffer.concat(await collect(tree.read(path, job))),
    names: async (path: string) => (await collect(tree.list(path, job))).map(({ name }) => name),
    cidOf: async (path: string): Promise<CID> => (await tree.stat(path, job)).cid,
  }
}

export async function newTree(settings?: ConfigInput) {
  return treeAt(await newRepoPath(settings))
}

/** What a kill at this moment would leave. */
export async function copyOfRepo(repoPath: string) {
  const copy = join(await tempFolder(), 'repo')
  await cp(repoPath, copy, { recursive: true, preserveTimestamps: true })
  return copy
}
