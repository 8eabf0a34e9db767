import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { namesOf } from '../../node/tree/paths.ts'
import { fromGoMode } from '../shared/file-mode.ts'
import { change, flushOption, formatFrom, formatOptions, treePath, useTree } from './shared.ts'

export const chmod = change({
  summary: 'Set the permission bits of a file or folder.',
  arguments: [
    { name: 'mode', help: 'In octal, such as 0644; 0 removes them.', required: true },
    treePath('What to change.'),
  ],
  options: flushOption,
  async run(request): Promise<void> {
    const [mode = '', path = ''] = request.args
    if (!/^\+?0*[0-7]{1,10}$/.test(mode))
      throw new BarterError('bad-input', `invalid mode ${quote(mode)}: give it in octal, such as 0644`)
    const [tree, job] = await useTree(request)
    await tree.chmod(path, fromGoMode(Number.parseInt(mode, 8)), job)
  },
})

export const touch = change({
  summary: 'Set the modification time of a file or folder.',
  arguments: [treePath('What to change.')],
  options: {
    mtime: { type: 'int', help: 'Seconds since 1970, in place of the present.' },
    'mtime-nsecs': { type: 'int', help: 'Nanoseconds to add to --mtime.' },
    ...flushOption,
  },
  async run(request): Promise<void> {
    const { mtime, 'mtime-nsecs': nsecs = 0 } = request.options
    if (nsecs < 0) throw new BarterError('bad-input', 'mtime-nsecs must not be negative')
    const [tree, job] = await useTree(request)
    const time = mtime ? { secs: BigInt(mtime + Math.floor(nsecs / 1e9)), nsecs: nsecs % 1e9 } : undefined
    await tree.touch(request.args[0] ?? '', time, job)
  },
})

export const chcid = change({
  summary: "Change the CID version or hash function of a folder's own block.",
  arguments: [treePath('A folder other than the root, whose format the Import settings give.')],
  options: { ...formatOptions, ...flushOption },
  async run(request): Promise<void> {
    const [path = ''] = request.args
    if (namesOf(path).length === 0) {
      const advice = "use 'barter config Import.CidVersion' and 'barter config Import.HashFunction' instead"
      throw new BarterError('bad-input', `cannot change CID format of the MFS root; ${advice}`)
    }
    const format = formatFrom(request.options)
    const [tree, job] = await useTree(request)
    await (format ? tree.setFormat(path, format, job) : tree.stat(path, job))
  },
})
