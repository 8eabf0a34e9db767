import { generateKeyPair } from '@libp2p/crypto/keys'
import { MemoryDatastore } from 'datastore-core'
import { onTestFinished } from 'vitest'
import { formatPath, parsePath } from '../../src/common/content/ipfs-path.ts'
import { silentLogger } from '../../src/common/logger.ts'
import { parseConfig } from '../../src/config/parse.ts'
import { IpnsName } from '../../src/names/ipns-name.ts'
import { startNames } from '../../src/names/names.ts'
import { type RecordFields, signRecord } from '../../src/names/record.ts'
import { tempFolder } from '../support/temp.ts'

export const FIRST = '/ipfs/QmUNLLsPACCz1vLxQVkXqqLX5R1X345qqfHbsf67hvA3Nn'
export const SECOND = '/ipfs/Qmf412jQZiuVUtdgnB36FXFX7xg5V6KEbSJ4dpQuhkLyfD'
export const patiently = { timeout: 60_000 }
export const signal = new AbortController().signal

/** Someone else's key. */
export async function stranger() {
  const key = await generateKeyPair('Ed25519')
  const name = new IpnsName(key.publicKey.toMultihash())
  const sign = async (value: string, sequence: number, fields: Partial<RecordFields> = {}) => {
    const usual = { value, sequence: BigInt(sequence), lifetimeMs: 3_600_000, ttlMs: 60_000, v1Compatible: true }
    return (await signRecord(key, { ...usual, ...fields })).bytes
  }
  return { key, name, path: `/ipns/${name}`, sign }
}

/** A DHT whose answers the test dictates. It checks nothing. */
export class ScriptedDht {
  connected = true
  /** Whether a lookup hangs after its answers, as on a dead server. */
  hangs = false
  lookups = 0
  readonly puts: Uint8Array[] = []
  readonly #answers = new Map<string, Uint8Array[]>()

  answer(name: IpnsName, ...records: Uint8Array[]) {
    this.#answers.set(Buffer.from(name.routingKey).toString('hex'), records)
  }

  hasPeers = () => this.connected
  putRecord = async (_key: Uint8Array, record: Uint8Array) => this.puts.push(record)

  async *getRecords(key: Uint8Array, ended: AbortSignal) {
    this.lookups++
    yield* this.#answers.get(Buffer.from(key).toString('hex')) ?? []
    if (this.hangs && !ended.aborted) await new Promise((resolve) => ended.addEventListener('abort', resolve))
  }
}

/** The names layer alone, on a scripted DHT. */
export async function openNames(settings: object = {}) {
  const dht = new ScriptedDht()
  const { config } = parseConfig(settings)
  const repo = {
    path: await tempFolder(),
    config,
    privateKey: await generateKeyPair('Ed25519'),
    datastore: new MemoryDatastore(),
  }
  const start = () => startNames({ repo, routing: dht, log: silentLogger, content: undefined as any })
  const running = {
    dht,
    datastore: repo.datastore,
    names: await start(),
    async restart() {
      await running.names.stop()
      running.names = await start()
    },
    resolve: async (path: string, options = {}) =>
      formatPath((await running.names.resolver.resolve(parsePath(path), { signal, ...options })).path),
    publish: (value: string, options = {}) =>
      running.names.publisher.publish(running.names.keys.self, value, { signal, ...options }),
  }
  onTestFinished(() => running.names.stop())
  return running
}
