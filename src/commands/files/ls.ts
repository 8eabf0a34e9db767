import { posix } from 'node:path'
import { BarterError } from '../../common/errors.ts'
import { printable } from '../../common/text/printable.ts'
import { sortedByName } from '../../dag/links.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { cleanPath } from '../../node/tree/paths.ts'
import type { TreeEntry } from '../../node/tree/types.ts'
import { command } from '../framework/command.ts'
import { flushOption, useTree } from './shared.ts'

interface Listed {
  Name: string
  /** 1 for a folder. */
  Type: 0 | 1
  Size: number
  Hash: string
}

export const ls = command({
  summary: 'List a folder of the tree.',
  arguments: [{ name: 'path', help: 'The root, unless given.' }],
  options: {
    long: { type: 'bool', aliases: ['l'], help: 'With the CID, size and type of each entry.' },
    U: { type: 'bool', help: "Keep the folder's own order." },
    ...flushOption,
  },
  output: 'value',
  async run(request): Promise<{ Entries: Listed[] | null; Offer?: string }> {
    const { long } = request.options
    const path = cleanPath(request.args[0] ?? '/')
    const [tree, job] = await useTree(request)
    const listed = ({ name, cid, details }: TreeEntry): Listed =>
      long
        ? {
            Name: name,
            Type: details?.type === 'directory' ? 1 : 0,
            Size: details?.size ?? 0,
            Hash: request.cidText(cid),
          }
        : { Name: name, Type: 0, Size: 0, Hash: '' }
    const details = await tree.stat(path, { ...job, stored: long })
    if (details.type !== 'directory')
      return { Entries: [listed({ name: posix.basename(path), cid: details.cid, details })] }
    const Entries: Listed[] = []
    for await (const entry of tree.list(path, { ...job, details: long, stored: long })) {
      if (Entries.push(listed(entry)) <= dagLimits.listedEntries) continue
      const advice = `use 'barter ls --stream ${details.cid}'`
      throw new BarterError('limit', `more than ${dagLimits.listedEntries} entries cannot be listed at once; ${advice}`)
    }
    return Entries.length > 0 ? { Entries } : { Entries: null, Offer: await (await request.node()).repo.treeOffer() }
  },
  text({ Entries }, { options }) {
    const line = ({ Name, Type, Size, Hash }: Listed): string =>
      options.long ? `${printable(Name)}${Type === 1 ? '/' : ''}\t${Hash}\t${Size}\n` : `${printable(Name)}\n`
    return (options.U ? (Entries ?? []) : sortedByName(Entries ?? [], ({ Name }) => Name)).map(line).join('')
  },
  warning: ({ Offer }) => Offer,
})
