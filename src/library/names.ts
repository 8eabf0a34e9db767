import { formatPath, parseAltLabel, parseNamePath } from '../common/content/ipfs-path.ts'
import { IpnsName } from '../names/ipns-name.ts'
import type { Names } from '../names/names.ts'
import type { Job } from '../node/block-access.ts'
import { type Published, publishPath, removeAlt } from '../node/operations/publish.ts'
import type { Calls } from './calls.ts'
import { checkWhole } from './input.ts'
import type { ReadOptions } from './types/common.ts'
import type { NameApi, Publication } from './types/names.ts'

function publicationOf({ name: key, record, servers }: Published, label?: string): Publication {
  const name = key.toString()
  const alt = label === undefined ? undefined : parseAltLabel(label)
  return { name, path: formatPath({ namespace: 'ipns', name, alt, segments: [] }), sequence: record.sequence, servers }
}

export function nameApi(calls: Calls): NameApi {
  const { node } = calls
  const withNames = <Result>(
    options: ReadOptions | undefined,
    work: (names: Names, job: Job) => Promise<Result> | Result,
  ): Promise<Result> => calls.run(options, async (job) => work(await node.names(), job))

  return {
    publish: (path, options = {}) =>
      calls.run(options, async (job) => {
        const { key = 'self', resolve = true, alt, lifetimeMs, ttlMs } = options
        checkWhole({ lifetimeMs, ttlMs })
        const settings = { ...job, allowOffline: job.offline, key, resolve, alt, lifetimeMs, ttlMs }
        return publicationOf(await publishPath(node, `${path}`, settings), alt)
      }),
    removeAlt: (alt, options = {}) =>
      calls.run(options, async (job) =>
        publicationOf(await removeAlt(node, alt, { ...job, allowOffline: job.offline, key: options.key ?? 'self' })),
      ),
    resolve: (name, options = {}) =>
      withNames(options, async ({ resolver }, job) =>
        formatPath((await resolver.resolve(parseNamePath(`${name}`), { ...job, nocache: options.nocache })).path),
      ),
    alts: (name, options = {}) =>
      withNames(options, async ({ records }, job) => {
        return new Map((await records.find(IpnsName.parse(`${name}`), { ...job, nocache: options.nocache })).alts)
      }),
    follow: (name, options) => withNames(options, ({ follows }) => follows.add(parseNamePath(`${name}`))),
    unfollow: (name, options = {}) =>
      withNames(
        options,
        async ({ follows }) => void (await follows.remove(parseNamePath(`${name}`), options.unpin === true)),
      ),
    following: (options) => withNames(options, ({ follows }) => follows.list()),
  }
}
