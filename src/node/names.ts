import { resolvePath } from '../dag/resolve.ts'
import { type Names, startNames } from '../names/names.ts'
import type { FollowedContent, RecordChannels } from '../names/ports.ts'
import type { Network } from '../net/types.ts'
import type { Repo } from '../repo/repo.ts'
import type { Reader, ReadOptions, WriteOptions, Writer } from './block-access.ts'
import type { Denylists } from './denylists/denylists.ts'
import type { Logs } from './logs.ts'

/** The parts of a node that names need. */
interface Node {
  readonly repo: Repo
  readonly logs: Logs
  readonly denylists: Denylists
  readonly network: Network | undefined
  reader(options: ReadOptions): Reader
  writer(options?: WriteOptions): Writer
}

function followedContent(node: Node): FollowedContent {
  const { repo } = node
  return {
    async resolve(path, label, signal) {
      if (path.segments.length === 0) return path.root
      const reader = node.reader({ label, signal })
      return (await resolvePath(reader, path).finally(() => reader.close())).cid
    },
    async pin(cid, name, label, signal) {
      const writer = node.writer({ signal })
      const reader = node.reader({ label, signal, order: 'any' })
      try {
        await writer.fetch(cid, 'recursive', reader, { signal })
        const existing = (await repo.pins.find('pending', cid)) ?? (await repo.pins.get(cid))
        await writer.commit([cid], { type: 'recursive', name: existing ? existing.name : name })
      } finally {
        reader.close()
        await writer.close()
      }
    },
    async pinOf(cid) {
      const whole = await repo.pins.find('recursive', cid)
      // A background pin that waits for its turn has made the pin the user's already.
      return whole && ((await repo.pins.find('pending', cid)) ?? whole)
    },
    async renamePin(cid, name) {
      const writer = node.writer()
      await writer.commit([cid], { type: 'recursive', name }).finally(() => writer.close())
    },
    unpin: (cid) => repo.unpin([cid]),
  }
}

/** Gives the names layer its view of a node. */
export function openNames(node: Node, channels: RecordChannels | undefined): Promise<Names> {
  const content = followedContent(node)
  return startNames({
    repo: node.repo,
    content,
    log: node.logs('names'),
    routing: node.network?.routing,
    channels,
    screen: (path) => node.denylists.checkPath(path),
  })
}
