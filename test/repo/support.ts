import { join } from 'node:path'
import * as dagCbor from '@ipld/dag-cbor'
import * as dagJson from '@ipld/dag-json'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { onTestFinished } from 'vitest'
import type { Block } from '../../src/common/content/block.ts'
import type { ConfigInput } from '../../src/config/schema.ts'
import { initRepo } from '../../src/repo/init.ts'
import { openRepo, type Repo, type RepoOptions } from '../../src/repo/repo.ts'
import { seededBytes } from '../support/bytes.ts'
import { tempFolder } from '../support/temp.ts'

/** A root with every block under it, children before their parents. */
export interface Dag extends Block {
  blocks: Block[]
}

function dagOf(code: number, bytes: Uint8Array, children: Dag[]): Dag {
  const cid = CID.createV1(code, sha256.digest(bytes) as any)
  return { cid, bytes, blocks: [...children.flatMap((child) => child.blocks), { cid, bytes }] }
}

export function leaf(seed: string, size = 100) {
  return dagOf(0x55, seededBytes(seed, size), [])
}

export function leaves(seed: string, count: number, size?: number) {
  return Array.from({ length: count }, (_, index) => leaf(`${seed}${index}`, size))
}

export function pbNode(...children: Dag[]) {
  return dagOf(dagPb.code, dagPb.encode({ Links: children.map(({ cid }) => ({ Hash: cid })) }), children)
}

export function cborNode(...children: Dag[]) {
  return dagOf(dagCbor.code, dagCbor.encode({ to: children.map(({ cid }) => cid) }), children)
}

export function jsonNode(...children: Dag[]) {
  return dagOf(dagJson.code, dagJson.encode({ to: children.map(({ cid }) => cid) }), children)
}

export async function reopen(path: string, options?: RepoOptions) {
  const repo = await openRepo(path, options)
  onTestFinished(() => repo.close())
  return repo
}

export async function newRepoPath(settings?: ConfigInput) {
  const path = join(await tempFolder(), 'repo')
  await initRepo(path, { profiles: ['test'], settings })
  return path
}

export async function newRepo(settings?: ConfigInput, options?: RepoOptions) {
  return reopen(await newRepoPath(settings), options)
}

export async function add(repo: Repo, dag: Dag, type: 'recursive' | 'direct' | false = 'recursive', name?: string) {
  const job = repo.write()
  try {
    for (const block of dag.blocks) await job.put(block)
    await job.commit([dag.cid], type && { type, name })
  } finally {
    await job.close()
  }
}

export async function cache(repo: Repo, blocks: Block[]) {
  for (const block of blocks) await repo.blocks.put(block)
}

/** Whether each block is here. Asking does not count as a use. */
export function presence(repo: Repo, blocks: Block[]) {
  return Promise.all(blocks.map(async ({ cid }) => (await repo.blocks.size(cid)) !== undefined))
}

export async function isWhole(repo: Repo, dag: Dag) {
  const found = await Promise.all(dag.blocks.map(({ cid }) => repo.store.get(cid)))
  return found.every((block) => block !== undefined)
}

/** Stands in for the network: gives local blocks first, and notes and caches what it has to fetch. */
export function remoteSource(repo: Repo, remote: Block[], signal?: AbortSignal) {
  const fetched: string[] = []
  return {
    fetched,
    close() {},
    async get(cid: CID) {
      const local = await repo.blocks.get(cid)
      if (local) return local.bytes
      const block = remote.find((each) => each.cid.equals(cid))
      if (!block) {
        signal?.throwIfAborted()
        return new Promise<never>((_, reject) => signal?.addEventListener('abort', () => reject(signal.reason)))
      }
      fetched.push(cid.toString())
      await repo.blocks.put(block)
      return block.bytes
    },
  }
}
