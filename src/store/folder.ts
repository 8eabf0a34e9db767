import { dirname } from 'node:path'
import { BarterError } from '../common/errors.ts'
import { decodeText } from '../common/text/text-file.ts'
import { KiB } from '../common/text/units.ts'
import { DEFAULT_SHARDING } from '../defaults/store.ts'
import type { Disk } from './disk.ts'
import type { FileLayer } from './file-layer.ts'
import { parseSharding, README_FILE, SHARDING_FILE, type ShardFunction, TEMP_FOLDER } from './layout.ts'

const README = `Each file in these folders is one IPFS block, named by its multihash in base32.
KEY.data holds the block's bytes. KEY.zst holds them as one zstd frame, which 'zstd -d' unpacks.
SHARDING says which characters of KEY name the block's folder.
After 'barter repo compress --mode off', this is a flatfs folder that Kubo reads.
`

/** The text of one of the folder's small files; undefined when it is absent. */
export function readNote(files: FileLayer, path: string): string | undefined {
  return files.stat(path) && decodeText(files.read(path, 4 * KiB)).trim()
}

async function create({ root, files }: Disk, sharding: string): Promise<void> {
  const stranger = files.list(root).find((name) => !name.startsWith('.') && name !== 'lost+found')
  if (stranger) {
    throw new BarterError(
      'bad-input',
      `${root} is not a block folder: it holds ${stranger} but no ${SHARDING_FILE} file`,
    )
  }
  // SHARDING comes first and whole, so that a folder whose making was cut off still opens.
  const temp = `${root}/${TEMP_FOLDER}/${SHARDING_FILE}`
  files.makeFolder(dirname(temp))
  files.write(temp, Buffer.from(`${sharding}\n`))
  await files.sync(temp)
  files.rename(temp, `${root}/${SHARDING_FILE}`)
  await Promise.all([files.sync(root), files.sync(dirname(root))])
  files.write(`${root}/${README_FILE}`, Buffer.from(README))
}

/** Makes the block folder if there is none, clears what an earlier run left half done, and gives its sharding. */
export async function prepareFolder(disk: Disk, wanted: string | undefined): Promise<ShardFunction> {
  const { root, files } = disk
  const found = readNote(files, `${root}/${SHARDING_FILE}`)
  const sharding = found ?? wanted ?? DEFAULT_SHARDING
  const shardOf = parseSharding(sharding)
  if (wanted !== undefined && wanted !== sharding) {
    throw new BarterError('bad-input', `${root} is sharded by ${sharding}, not by ${wanted}`)
  }
  if (found === undefined) await create(disk, sharding)
  for (const name of files.list(`${root}/${TEMP_FOLDER}`)) files.removeFolder(`${root}/${TEMP_FOLDER}/${name}`)
  return shardOf
}
