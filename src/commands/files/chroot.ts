import { parseCid } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { command } from '../framework/command.ts'
import { flushOption, useTree } from './shared.ts'

export const chroot = command({
  summary: 'Replace the whole tree with a folder that is in the repo, or with an empty one.',
  description: 'What only the old tree held can then be collected. It works with a running daemon too.',
  arguments: [{ name: 'cid', help: 'The new root.' }],
  options: { confirm: { type: 'bool', help: 'Needed, since the old tree is given up.' }, ...flushOption },
  output: 'value',
  async run(request): Promise<{ Message: string }> {
    const { args, options, cidText } = request
    if (!options.confirm)
      throw new BarterError('bad-input', 'this is a potentially destructive operation; pass --confirm to proceed')
    const [tree, job] = await useTree(request)
    const { tree: record } = (await request.node()).repo
    await record.catchUp()
    const old = cidText(record.root ?? tree.root)
    const root = await tree.setRoot(args[0] === undefined ? undefined : parseCid(args[0]), job)
    return {
      Message: `MFS root changed from ${old} to ${cidText(root)}\nThe old root ${old} will be garbage collected unless pinned.\n`,
    }
  },
  text: ({ Message }) => Message,
})
