import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { pacer } from '../../common/flow/pacer.ts'
import { printableJson } from '../../common/text/printable.ts'
import { diff } from '../../dag/diff.ts'
import { mostListedChanges } from '../../defaults/diagnostics.ts'
import { command } from '../framework/command.ts'
import { startReading } from '../shared/reading.ts'
import { retired } from '../shared/retired.ts'
import patch from './patch.ts'

type Link = { '/': string } | null

interface Change {
  Type: number
  Path: string
  Before: Link
  After: Link
}

const changeTypes = { added: 0, removed: 1, changed: 2 }

function lineOf({ Path, Before, After }: Change, verbose: boolean | undefined): string {
  const [path, before, after] = [printableJson(JSON.stringify(Path)), Before?.['/'], After?.['/']]
  if (!before) return verbose ? `Added new link ${path} pointing to ${after}.\n` : `+ ${after} ${path}\n`
  if (!after) return verbose ? `Removed link ${path} (was ${before}).\n` : `- ${before} ${path}\n`
  return verbose ? `Changed ${path} from ${before} to ${after}.\n` : `~ ${before} ${after} ${path}\n`
}

const diffCommand = command({
  summary: 'List the links in which two folders differ.',
  description: 'A sharded folder is compared shard by shard, so its paths have the prefixes of the slots.',
  arguments: [
    { name: 'obj_a', help: 'The CID or path of the older one.', required: true },
    { name: 'obj_b', help: 'That of the newer one.', required: true },
  ],
  options: { verbose: { type: 'bool', aliases: ['v'], help: 'Say it in sentences.' } },
  output: 'value',
  async run(request): Promise<{ Changes: Change[] }> {
    using reading = await startReading(request, 'object diff')
    const [older = '', newer = ''] = request.args
    const link = (cid: CID | undefined): Link => (cid ? { '/': request.cidText(cid) } : null)
    const found = diff(reading.reader, (await reading.resolve(older)).cid, (await reading.resolve(newer)).cid)
    const Changes: Change[] = []
    const pace = pacer()
    let characters = 0
    for await (const { path, before, after } of found) {
      await pace()
      const Type = changeTypes[before && after ? 'changed' : after ? 'added' : 'removed']
      const Path = path.filter((name) => name !== '').join('/')
      characters += Path.length
      if (
        Changes.push({ Type, Path, Before: link(before), After: link(after) }) + characters / 256 >
        mostListedChanges
      ) {
        throw new BarterError('limit', 'they differ in too many links to list; compare folders further down')
      }
    }
    return { Changes }
  },
  text: ({ Changes }, { options }) => Changes.map((change) => lineOf(change, options.verbose)).join(''),
})

export default command({
  summary: "Compare and change dag-pb nodes, for older programs. See 'dag' and 'files'.",
  subcommands: {
    diff: diffCommand,
    patch,
    data: retired("'barter dag get'"),
    get: retired("'barter dag get'"),
    links: retired("'barter ls' or 'barter dag get'"),
    new: retired("'barter files mkdir'"),
    put: retired("'barter dag put'"),
    stat: retired("'barter files stat' or 'barter dag stat'"),
  },
})
