import type { CID } from 'multiformats/cid'
import { BarterError } from '../../common/errors.ts'
import { formatSize, SECOND } from '../../common/text/units.ts'
import { setConfigValue } from '../../config/file.ts'
import { BLOCKS_PER_PROGRESS, COMPRESSION_MODES, type CompressionMode } from '../../defaults/store.ts'
import type { Repo } from '../../repo/repo.ts'
import type { Survey } from '../../store/scan.ts'
import { scan, surveyCompression } from '../../store/scan.ts'
import { command } from '../framework/command.ts'

interface Estimate {
  Mode: CompressionMode
  /** Stored size over plain size. */
  Ratio: number
  EstimatedSize: number
  /** In bytes a second on one core; null where the mode has no such work. */
  CompressRate: number | null
  DecompressRate: number | null
}

type Report =
  | { Progress: number; Total: number }
  | { Mode: CompressionMode; Blocks: number; SizeBefore: number; SizeAfter: number }
  | { SampledBlocks: number; SampledSize: number; Modes: Estimate[] }

function parseMode(text: string): CompressionMode {
  const mode = COMPRESSION_MODES.find((known) => known === text.trim().toLowerCase())
  if (mode) return mode
  throw new BarterError('bad-input', `unknown mode ${JSON.stringify(text)}: use one of ${COMPRESSION_MODES.join(', ')}`)
}

function estimateOf(survey: Survey, storePlainBytes: number): Estimate {
  const rate = (bytes: number, ms: number): number | null => (bytes > 0 ? Math.round((bytes * SECOND) / ms) : null)
  const ratio = survey.plainBytes > 0 ? survey.fileBytes / survey.plainBytes : 1
  return {
    Mode: survey.mode,
    Ratio: ratio,
    EstimatedSize: Math.round(ratio * storePlainBytes),
    CompressRate: survey.mode === 'off' ? null : rate(survey.plainBytes, survey.compressMs),
    DecompressRate: rate(survey.unpackedBytes, survey.decompressMs),
  }
}

async function dryRun({ store }: Repo, signal: AbortSignal): Promise<Report> {
  const surveys = await surveyCompression(store, signal)
  const { plainBytes } = await store.exactUsage()
  return {
    SampledBlocks: surveys[0]?.blocks ?? 0,
    SampledSize: surveys[0]?.plainBytes ?? 0,
    Modes: surveys.map((survey) => estimateOf(survey, plainBytes)),
  }
}

async function* rewriteAll(repo: Repo, mode: CompressionMode, signal: AbortSignal): AsyncGenerator<Report> {
  const { store } = repo
  const { blocks, plainBytes } = await store.exactUsage()
  const { StorageMax } = repo.config.Datastore
  if (mode === 'off' && plainBytes > StorageMax) {
    const sizes = `${formatSize(plainBytes)}, over the quota of ${formatSize(StorageMax)}`
    throw new BarterError('no-space', `uncompressed, the blocks would take ${sizes}: raise Datastore.StorageMax first`)
  }
  // First, or blocks that arrive meanwhile would be stored the old way.
  if (mode !== store.compression) await setConfigValue(repo.path, 'Datastore.Compression', mode)
  store.compression = mode
  const total = { Mode: mode, Blocks: 0, SizeBefore: 0, SizeAfter: 0 }
  for await (const sizes of scan(store.cids(signal), signal, (cid: CID) => store.recompress(cid, mode))) {
    if (!sizes) continue
    total.SizeBefore += sizes.before
    total.SizeAfter += sizes.after
    if (++total.Blocks % BLOCKS_PER_PROGRESS === 0) yield { Progress: total.Blocks, Total: blocks }
  }
  yield total
}

function tableOf(modes: Estimate[]): string {
  const rate = (bytes: number | null): string => (bytes === null ? '-' : `${formatSize(bytes)}/s`)
  const rows = modes.map(({ Mode, Ratio, EstimatedSize, CompressRate, DecompressRate }) => [
    Mode,
    Ratio.toFixed(2),
    formatSize(EstimatedSize),
    rate(CompressRate),
    rate(DecompressRate),
  ])
  return [['mode', 'ratio', 'store size', 'compress', 'decompress'], ...rows]
    .map(
      (cells) =>
        `${cells
          .map((cell) => cell.padEnd(13))
          .join('')
          .trimEnd()}\n`,
    )
    .join('')
}

export default command({
  summary: 'Store all blocks again, in another compression mode.',
  description:
    'The mode also becomes Datastore.Compression, so new blocks follow it. The node keeps working meanwhile, and ' +
    "the command can be interrupted and run again. After 'off', Kubo can read the block folder.",
  options: {
    mode: { type: 'string', help: `One of ${COMPRESSION_MODES.join(', ')}. Without it, the mode in use.` },
    'dry-run': {
      type: 'bool',
      help: "Change nothing: try every mode on a sample, and show each one's ratio and speeds.",
    },
  },
  output: 'values',
  async *run({ options, node, signal }): AsyncGenerator<Report> {
    const mode = options.mode === undefined ? undefined : parseMode(options.mode)
    const { repo } = await node()
    if (options['dry-run']) yield await dryRun(repo, signal)
    else yield* rewriteAll(repo, mode ?? repo.store.compression, signal)
  },
  progress: (report) =>
    'Progress' in report ? { done: report.Progress, total: report.Total, unit: 'blocks' } : undefined,
  text(report): string {
    if ('Progress' in report) return ''
    if ('Modes' in report) {
      return `sampled ${report.SampledBlocks} blocks, ${formatSize(report.SampledSize)}\n${tableOf(report.Modes)}`
    }
    const sizes = `${formatSize(report.SizeBefore)} before, ${formatSize(report.SizeAfter)} now`
    return `Datastore.Compression is ${report.Mode}; ${report.Blocks} blocks took ${sizes}\n`
  },
})
