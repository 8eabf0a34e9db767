import { printable } from '../../common/text/printable.ts'
import { FORMAT_VERSION } from '../../repo/format.ts'
import { command } from '../framework/command.ts'
import { decimalSize } from '../shared/go-text.ts'

interface RepoStat {
  RepoSize: number
  StorageMax: number
  NumObjects: number
  RepoPath: string
  Version: string
  /** The blocks' own sizes. */
  PlainSize: number
  CompressionSaved: number
}

export default command({
  summary: 'Show how much the repo holds, and what compression saved.',
  description:
    'RepoSize is the disk space of the blocks and the datastore. PlainSize is the size of the blocks before ' +
    'compression, and CompressionSaved is how much smaller their files are.',
  options: {
    'size-only': { type: 'bool', aliases: ['s'], help: 'Show only RepoSize and StorageMax.' },
    human: { type: 'bool', aliases: ['H'], help: 'Show sizes in kB, MB and GB.' },
  },
  output: 'value',
  async run({ options, node }): Promise<RepoStat> {
    const { repo } = await node()
    const usage = await repo.store.exactUsage()
    const brief = options['size-only']
    return {
      RepoSize: usage.diskBytes + (await repo.datastoreBytes()),
      StorageMax: repo.config.Datastore.StorageMax,
      NumObjects: brief ? 0 : usage.blocks,
      RepoPath: brief ? '' : repo.path,
      Version: brief ? '' : `barter-repo@${FORMAT_VERSION}`,
      PlainSize: usage.plainBytes,
      CompressionSaved: usage.plainBytes - usage.fileBytes,
    }
  },
  text(stat, { options }): string {
    const size = (bytes: number): string => (options.human ? decimalSize(bytes) : String(bytes))
    const sizes = `RepoSize:   ${size(stat.RepoSize)}\nStorageMax: ${size(stat.StorageMax)}\n`
    if (options['size-only']) return sizes
    const share = Math.floor((100 * stat.CompressionSaved) / Math.max(1, stat.PlainSize))
    return (
      `NumObjects: ${stat.NumObjects}\n${sizes}RepoPath:   ${printable(stat.RepoPath)}\nVersion:    ${stat.Version}\n` +
      `PlainSize:  ${size(stat.PlainSize)}\nSaved:      ${size(stat.CompressionSaved)} (${share}%) by compression\n`
    )
  },
})
