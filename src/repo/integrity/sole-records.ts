import type { Datastore } from 'interface-datastore'

/** Beside the pins, the records that no peer can give back, by their prefixes. */
export const soleRecords = {
  inbox: { prefix: '/mail/inbox/', what: 'received messages' },
  outbox: { prefix: '/mail/outbox/', what: 'sent messages' },
  held: { prefix: '/mail/held/', what: 'messages held for others' },
  pointers: { prefix: '/pointers/', what: 'pointers' },
  names: { prefix: '/names/own/', what: 'published names' },
  followed: { prefix: '/names/follow/', what: 'followed names' },
  references: { prefix: '/filestore/', what: 'references to files and URLs' },
} as const

export function isSoleRecord(key: string): boolean {
  return Object.values(soleRecords).some(({ prefix }) => key.startsWith(prefix))
}

export async function countRecords(datastore: Datastore, prefix: string, signal: AbortSignal): Promise<number> {
  let count = 0
  for await (const _ of datastore.queryKeys({ prefix }, { signal })) count++
  return count
}
