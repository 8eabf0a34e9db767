// Never run: it is compiled against the packed declarations, as strictly as TypeScript can.
import { BarterError, type BarterNode, createNode, type FolderEntry, type FolderLink, type Progress } from 'barterd'
import type { CID } from 'multiformats/cid'

export async function use(signal: AbortSignal): Promise<unknown[]> {
  await using node: BarterNode = await createNode({ repoPath: 'repo', config: { Pubsub: { Enabled: true } } })
  const onProgress = ({ bytes, totalBytes }: Progress): number => bytes / (totalBytes ?? bytes)
  const cid: CID = await node.addFolder(
    [
      { path: 'a', content: 'text' },
      { path: 'b', type: 'directory' },
    ],
    { onProgress },
  )
  const entries: AsyncIterable<FolderEntry> = node.ls(cid, { signal })
  const links: AsyncIterable<FolderLink> = node.files.ls('/', { details: false })
  const roots: CID[] = await node.dag.import(node.dag.export(cid))
  const sequence: bigint = (await node.name.publish(cid, { alt: 'photos' })).sequence
  await using subscription = await node.pubsub.subscribe('news', { signal })
  await using servers = await node.serve({ gateway: false })

  // @ts-expect-error: a listing without details has no sizes
  const sized: AsyncIterable<FolderEntry> = node.ls(cid, { details: false })
  // @ts-expect-error: a value must be looked at before it is used
  const value: string = await node.dag.get(cid)
  // @ts-expect-error: the config's keys are typed
  await createNode({ repoPath: 'repo', config: { Pubsub: { Enabled: 'yes' } } })
  // @ts-expect-error: no such kind
  const isKnown = (error: unknown) => error instanceof BarterError && error.kind === 'unheard-of'
  return [entries, links, roots, sequence, subscription, servers.api[0]?.url, sized, value, isKnown]
}

// What a program exports must have a type that it can name.
export const parts = async (node: BarterNode) => ({
  ...node,
  results: [await node.stat(''), await node.mail.sent(), await node.pointer.ls(), node.transfers(), node.dag.walk('')],
})
