import type { CID } from 'multiformats/cid'
import type { Denylists } from './denylists.ts'

/** Leaves out what must not be announced. */
export async function* undenied(cids: AsyncIterable<CID>, denylists: Denylists): AsyncGenerator<CID> {
  for await (const cid of cids) if (!denylists.deniesHash(cid)) yield cid
}
