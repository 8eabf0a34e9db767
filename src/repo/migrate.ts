import type { CID } from 'multiformats/cid'
import { cidOfOwnText } from '../common/content/keys.ts'
import { rewriteFile } from '../config/rewrite.ts'
import type { Database } from './database.ts'
import { checkFormat, FORMAT_VERSION } from './format.ts'
import { layoutOf } from './layout.ts'
import { FILES_PIN_NAME } from './pin-names.ts'

const PINS = '/pins/recursive/'
const PENDING_PINS = '/pins/pending/'
const OFFER_KEY = '/tree/offer'

/** Finding a pin by its name means reading all of them, so it is done once. */
async function noteKuboFiles(database: Database): Promise<void> {
  for (const prefix of [PINS, PENDING_PINS]) {
    for await (const [key, value] of database.entries(prefix)) {
      if (Buffer.from(value).toString() !== JSON.stringify({ name: FILES_PIN_NAME })) continue
      const root = Buffer.from(key.slice(prefix.length))
      return database.write([{ type: 'put', key: OFFER_KEY, value: root }], { sync: true })
    }
  }
}

/** The root of the `kubo-files` pin, while that pin lasts. */
export async function kuboFilesPin(database: Database): Promise<CID | undefined> {
  const root = Buffer.from((await database.get(OFFER_KEY)) ?? []).toString()
  const pins = root ? await database.getMany([PINS + root, PENDING_PINS + root]) : []
  return pins.some(Boolean) ? cidOfOwnText(root) : undefined
}

/**
 * Brings a locked repo to the present format. Format 2 only adds kinds of records, whose blocks format 1 would
 * collect. The version is written last and at once, so after a crash the repo is whole in either format.
 */
export async function migrate(repoPath: string, database: Database): Promise<void> {
  if ((await checkFormat(repoPath)) === FORMAT_VERSION) return
  await noteKuboFiles(database)
  await rewriteFile(layoutOf(repoPath).version, async () => `${FORMAT_VERSION}\n`)
}
