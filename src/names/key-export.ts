import { readFile } from 'node:fs/promises'
import { BarterError, messageOf } from '../common/errors.ts'
import { silentLogger } from '../common/logger.ts'
import { writeOutput } from '../common/system/whole-file.ts'
import { loadConfig } from '../config/file.ts'
import { privateKeyOf } from '../config/identity.ts'
import { encodeKey } from './key-formats.ts'
import { Keystore, refuseSelf } from './keystore.ts'

/** Writes a key to a file that only its owner can read. It takes no lock, so it works beside a daemon. */
export async function exportKeyFile(repoPath: string, label: string, format: string, path?: string): Promise<void> {
  refuseSelf(label, 'export')
  const keys = new Keystore(repoPath, privateKeyOf((await loadConfig(repoPath)).config), silentLogger)
  const { bytes, extension } = encodeKey((await keys.get(label)).privateKey, format)
  const target = path ?? `${label.replace(/[/\\]/g, '_')}.${extension}`
  // A file that the user did not name may be the only copy of an earlier key of this label.
  if (path === undefined && (await readFile(target).catch(() => undefined))?.equals(bytes) === false) {
    throw new BarterError('bad-input', `${target} exists and holds something else; name a file with --output`)
  }
  try {
    await writeOutput(target, [bytes], { mode: 0o600, sync: true })
  } catch (cause) {
    throw new BarterError('failed', `cannot write ${target}: ${messageOf(cause)}`, { cause })
  }
}
