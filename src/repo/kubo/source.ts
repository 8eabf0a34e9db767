import { readdir, readFile } from 'node:fs/promises'
import { connect } from 'node:net'
import { join, resolve } from 'node:path'
import type { PrivateKey } from '@libp2p/interface'
import { z } from 'zod'
import { BarterError, messageOf } from '../../common/errors.ts'
import { isAnswered } from '../../common/system/is-answered.ts'
import { parseJson } from '../../common/text/json.ts'
import { readTextFile } from '../../common/text/text-file.ts'
import { SECOND } from '../../common/text/units.ts'
import type { ConfigDocument } from '../../config/document.ts'
import { privateKeyOf } from '../../config/identity.ts'
import { isKuboRepo } from '../format.ts'

/** The first format that names blocks by multihash, from Kubo 0.12 on. */
const OLDEST_VERSION = 12

const specSchema = z.object({
  mounts: z.array(z.object({ mountpoint: z.string(), path: z.string(), type: z.string() })),
})
const configSchema = z.object({ Identity: z.object({ PeerID: z.string(), PrivKey: z.string() }) })

export interface KuboSource {
  path: string
  identity: PrivateKey
  config: ConfigDocument
  blocksFolder: string
  datastoreFolder: string
}

async function readJson(file: string): Promise<unknown> {
  const text = await readTextFile(file).catch((error: unknown) => {
    throw new BarterError('bad-input', `cannot read ${file}: ${messageOf(error)}`)
  })
  return parseJson(text, file)
}

/** A killed Kubo leaves its `api` file behind, so only an answer at that address shows that it runs. */
async function isRunning(path: string): Promise<boolean> {
  const address = await readFile(join(path, 'api'), 'utf8').catch(() => '')
  const [, host, port] = /^\/ip[46]\/([^/]+)\/tcp\/(\d{1,5})/.exec(address) ?? []
  const socketPath = /^\/unix(\/.+)/.exec(address.trim())?.[1]
  if (!host && !socketPath) return false
  const socket = socketPath ? connect(socketPath) : connect(Number(port), host)
  return isAnswered(socket, AbortSignal.timeout(SECOND))
}

/** Checks that `path` holds a stopped Kubo repo of a kind that can be imported. Writes nothing. */
export async function inspectKubo(path: string): Promise<KuboSource> {
  if (!isKuboRepo(path)) throw new BarterError('bad-input', `${path} is not a Kubo repo: it has no datastore_spec file`)
  if (await isRunning(path))
    throw new BarterError('failed', `Kubo is running on ${path}: stop it first, or remove its api file if it is not`)
  const version = await readJson(join(path, 'version'))
  if (!(Number(version) >= OLDEST_VERSION)) {
    throw new BarterError(
      'bad-input',
      `${path} has Kubo's repo version ${version}: let Kubo 0.12 or later migrate it first`,
    )
  }
  const mounts = specSchema.safeParse(await readJson(join(path, 'datastore_spec'))).data?.mounts ?? []
  const blocks = mounts.find((mount) => mount.mountpoint === '/blocks' && mount.type === 'flatfs')
  const rest = mounts.find((mount) => mount.mountpoint === '/' && mount.type === 'levelds')
  if (!blocks || !rest) {
    throw new BarterError(
      'bad-input',
      `${path} does not use Kubo's default datastore (flatfs and LevelDB): move its pins with 'dag export' and 'dag import'`,
    )
  }
  const document = await readJson(join(path, 'config'))
  const config = configSchema.safeParse(document).data
  if (!config) throw new BarterError('bad-input', `${join(path, 'config')} has no Identity.PeerID and Identity.PrivKey`)
  return {
    path,
    identity: privateKeyOf(config),
    config: document as ConfigDocument,
    blocksFolder: resolve(path, blocks.path),
    datastoreFolder: resolve(path, rest.path),
  }
}

/** The paths of the block files, a shard at a time. */
export async function* blockFiles({ blocksFolder }: KuboSource): AsyncGenerator<string[]> {
  for (const shard of await readdir(blocksFolder, { withFileTypes: true })) {
    if (shard.isFile() || shard.name.startsWith('.')) continue
    const folder = join(blocksFolder, shard.name)
    yield (await readdir(folder)).filter((name) => name.endsWith('.data')).map((name) => join(folder, name))
  }
}
