import type { Datastore } from 'interface-datastore'
import { base32upper } from 'multiformats/bases/base32'
import * as Digest from 'multiformats/hashes/digest'
import { messageOf } from '../common/errors.ts'
import { IpnsName } from './ipns-name.ts'
import type { RecordParts } from './lookup.ts'
import { decodeRecord, isNewer } from './record.ts'

/** Where Kubo files the last record of each of its names, by the key's hash in base32. */
const PREFIX = '/ipns/'

/** Makes the records that `repo import-kubo` brought this node's own, so that each name goes on from its number. */
export async function adoptKuboRecords(
  datastore: Datastore,
  { store, log }: RecordParts,
  lifetimeMs: number,
): Promise<void> {
  for await (const { key, value } of datastore.query({ prefix: PREFIX })) {
    try {
      const name = new IpnsName(Digest.decode(base32upper.baseDecode(key.toString().slice(PREFIX.length))))
      const record = decodeRecord(value)
      await store.replace(name, async ({ newest, own }) => ({
        record: newest && isNewer(newest, record) ? newest : record,
        lifetimeMs: own?.lifetimeMs ?? lifetimeMs,
      }))
      await datastore.delete(key)
    } catch (error) {
      log.warn({ key: key.toString(), error: messageOf(error) }, "could not take over one of Kubo's name records")
    }
  }
}
