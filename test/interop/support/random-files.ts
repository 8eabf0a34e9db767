import { posix } from 'node:path'
import { expect } from 'vitest'
import type { Query } from '../../../scripts/support/daemon.ts'
import { contentOf } from '../../../scripts/support/workload.ts'
import { seededRandom } from '../../../src/sim/random.ts'
import { uploadOf } from '../../support/daemon.ts'
import type { Pair } from './compare.ts'

const NAMES = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'é', '名', '😀', 'with space', 'a rather longer name than the others']

/**
 * Sends both nodes the same seeded commands under one folder, and expects the same replies and the same root after each.
 * It leaves out only what Kubo gets wrong or does not fix, each with its reason.
 */
export async function runRandomFiles(pair: Pair, seed: number, steps: number, chunkBytes: number) {
  const random = seededRandom(seed)
  const below = (limit: number) => Math.floor(random() * limit)
  const pick = <Item>(items: Item[]) => items[below(items.length)]!
  const maybe = (share: number, query: Query) => (random() < share ? query : {})
  const top = `/seed-${seed}`
  const history: string[] = []

  const same = async (route: string, query: Query, body?: FormData) => {
    history.push(`${route} ${JSON.stringify(query)}`)
    return pair.same(route, query, { body }).catch((cause) => {
      throw Object.assign(cause, {
        message: `${cause.message}\nseed ${seed}, after:\n${history.slice(-16).join('\n')}`,
      })
    })
  }
  const statOf = async (path: string) => {
    const response = await pair.barter.rpc('files/stat', { arg: path })
    const found: any = await response.json()
    return response.ok ? found : undefined
  }
  const listing = async (path: string): Promise<any[]> =>
    (await pair.barter.json('files/ls', { arg: path, long: true })).Entries ?? []

  async function existing(type?: 0 | 1) {
    let path = top
    for (;;) {
      const entries = await listing(path)
      const fitting = entries.filter(({ Type }) => type !== 1 || Type === 1)
      if (fitting.length === 0 || (type !== 0 && random() < (path === top && type !== 1 ? 0 : 0.45))) return path
      const entry = pick(fitting)
      path += `/${entry.Name}`
      if (entry.Type === 0) return path
    }
  }
  const fresh = async () => `${await existing(1)}/${pick(NAMES)}`
  const anyPath = async () => (random() < 0.75 ? existing() : random() < 0.7 ? fresh() : `${await existing()}/x/y`)
  const format = () => pick([{}, {}, {}, { 'cid-version': 1 }, { 'cid-version': 0 }, { hash: 'blake2b-256' }]) as Query
  const bytes = () =>
    contentOf(`${seed}/${history.length}`, pick([0, 1 + below(40), below(3 * chunkBytes), chunkBytes]))

  const commands: Record<string, () => Promise<unknown>> = {
    async write() {
      const path = random() < 0.5 ? await fresh() : await existing(0)
      const file = await statOf(path)
      const size = file?.Size ?? 0
      // Kubo would stamp it with the present time.
      if (file?.Mtime) return
      // Past one block of links, its layout depends on how the bytes arrived.
      const truncate = file?.Blocks > 150 || random() < 0.25
      const offset = pick([0, 0, size, size, below(size + 1), size + below(9000)])
      const content = bytes()
      const hasOwnData = file?.Type === 'file' && file.Blocks === 0 && size > 0 && !file.Hash.startsWith('bafk')
      // Kubo can no longer read the bytes in such a block once it has added links to it.
      if (hasOwnData && !truncate && offset + content.length > size) return
      const query = {
        arg: path,
        truncate,
        offset: truncate ? offset % 5000 : offset,
        create: random() < 0.9,
        ...format(),
      }
      const options = { ...maybe(0.2, { 'raw-leaves': random() < 0.6 }), ...maybe(0.1, { count: below(50) }) }
      await same('files/write', { ...query, ...options }, uploadOf({ data: content }))
    },
    async writeBelow() {
      const arg = `${await existing(1)}/new-${history.length}/${pick(NAMES)}`
      await same(
        'files/write',
        { arg, create: true, parents: random() < 0.8, ...format() },
        uploadOf({ data: bytes() }),
      )
    },
    async mkdir() {
      const arg = random() < 0.8 ? await fresh() : `${await existing(1)}/p${history.length}/q/`
      await same('files/mkdir', { arg, parents: random() < 0.5, ...format() })
    },
    async cpAdded() {
      const options = {
        pin: false,
        ...format(),
        ...maybe(0.3, { trickle: true }),
        ...maybe(0.3, { 'max-file-links': 2 }),
      }
      const content = contentOf(`${seed}/${history.length}`, 1 + chunkBytes * below(4) + below(chunkBytes))
      // Kubo's flush of such a file puts its only leaf in its place.
      if (content.length <= chunkBytes) Object.assign(options, { trickle: false })
      const [{ Hash }] = (await same('add', options, uploadOf({ file: content }))).body
      if (!Hash) return
      const dest = random() < 0.8 ? await fresh() : `${await existing(1)}/`
      await same('files/cp', { arg: [`/ipfs/${Hash}`, dest], force: random() < 0.4 })
    },
    async cp() {
      const source = await anyPath()
      if ((await statOf(source))?.CumulativeSize > 200 * chunkBytes) return
      await same('files/cp', { arg: [source, random() < 0.9 ? await fresh() : await anyPath()], force: random() < 0.3 })
    },
    async mv() {
      const [source, dest] = [await anyPath(), pick([await fresh(), await anyPath(), `${await existing(1)}/`])]
      // Kubo destroys a folder that is moved into itself, and keeps the source if the two parents have one name.
      if (source === top || `${dest}/`.startsWith(`${source}/`)) return
      if (
        dest
          .split('/')
          .slice(-2)
          .includes(posix.basename(posix.dirname(source))) &&
        posix.dirname(source) !== posix.dirname(dest)
      )
        return
      if (dest === `${posix.dirname(source)}/`) return
      await same('files/mv', { arg: [source, dest] })
    },
    async rm() {
      const arg = await anyPath()
      if (arg !== top) await same('files/rm', { arg, recursive: true, force: random() < 0.3 })
    },
    chmod: async () => same('files/chmod', { arg: [pick(['0644', '755', '0', '4711']), await anyPath()] }),
    touch: async () =>
      same('files/touch', {
        arg: await anyPath(),
        mtime: 1 + below(2e9),
        ...maybe(0.5, { 'mtime-nsecs': below(1e9) }),
      }),
    chcid: async () => same('files/chcid', { arg: await anyPath(), 'cid-version': below(2) }),
    async read() {
      const arg = random() < 0.8 ? await existing(0) : await anyPath()
      const size = (await statOf(arg))?.Size ?? 0
      await same('files/read', {
        arg,
        ...maybe(0.4, { offset: below(size + 3) }),
        ...maybe(0.4, { count: below(size) }),
      })
    },
    async ls() {
      await same('files/ls', { arg: await anyPath(), long: random() < 0.7 })
    },
    stat: async () => same('files/stat', { arg: await anyPath(), 'with-local': random() < 0.2 }),
  }
  const weighted = [...Object.keys(commands), 'write', 'write', 'write', 'mkdir', 'cpAdded', 'read', 'rm']

  await same('files/mkdir', { arg: top })
  for (let step = 0; step < steps; step++) {
    await commands[pick(weighted)]!()
    await same('files/flush', {})
    history.pop()
  }
  expect(history.length).toBeGreaterThan(steps / 2)
  await same('files/rm', { arg: top, recursive: true })
}
