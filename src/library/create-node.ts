import type { CID } from 'multiformats/cid'
import { multiaddrFromText } from '../common/content/peer-text.ts'
import { BarterError } from '../common/errors.ts'
import { readFile } from '../dag/unixfs/file.ts'
import { openNode } from '../node/node.ts'
import { fetchAndPin } from '../node/operations/pin.ts'
import { read, resolveAll } from '../node/operations/read.ts'
import { hasRepo } from '../repo/format.ts'
import { initRepo } from '../repo/init.ts'
import { addRoot, fileItems, folderItems } from './add.ts'
import type { BarterNode, CatOptions, CreateNodeOptions } from './types.ts'

/** Starts a node in this process: the daemon without its HTTP servers. */
export async function createNode({ repoPath, profiles, config }: CreateNodeOptions): Promise<BarterNode> {
  if (!hasRepo(repoPath)) await initRepo(repoPath, { profiles, settings: config })
  const node = await openNode({ repoPath, online: true })
  for (const warning of node.repo.configWarnings) node.logs('config').warn({}, warning)
  const { libp2p } = node.requireNetwork()

  const untilStop = (signal?: AbortSignal): AbortSignal =>
    signal === undefined ? node.stopping : AbortSignal.any([signal, node.stopping])

  async function* cat(path: CID | string, { signal, offset, length }: CatOptions = {}): AsyncGenerator<Uint8Array> {
    for (const [name, value = 0] of Object.entries({ offset, length })) {
      if (!Number.isSafeInteger(value) || value < 0)
        throw new BarterError('bad-input', `${name} must be a whole number from 0`)
    }
    using reading = read(node, { purpose: 'cat', paths: [`${path}`], signal: untilStop(signal) })
    const file = await reading.entry(`${path}`)
    if (file.type !== 'file') throw new BarterError('bad-input', `${path} is a ${file.type}, not a file`)
    yield* readFile(reading.reader, file, { offset, length })
  }

  return {
    libp2p,
    cat,
    connect: async (address, { signal } = {}) => void (await libp2p.dial(multiaddrFromText(address), { signal })),
    add: (content, options = {}) =>
      addRoot(node, fileItems(content), { ...options, signal: untilStop(options.signal) }),
    addFolder: (files, options = {}) =>
      addRoot(node, folderItems(files), { ...options, signal: untilStop(options.signal) }),
    pin: async (path, options = {}) => {
      const signal = untilStop(options.signal)
      const [cid] = (await resolveAll(node, { purpose: 'pin', paths: [`${path}`], signal })) as [CID]
      await fetchAndPin(node, [cid], { type: 'recursive' }, { signal })
      return cid
    },
    unpin: (cid) => node.repo.unpin([cid]),
    stop: () => node.stop(),
    [Symbol.asyncDispose]: () => node.stop(),
  }
}
