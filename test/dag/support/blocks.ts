import * as dagCbor from '@ipld/dag-cbor'
import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { importOptions } from '../../../src/commands/add/options.ts'
import { hasherByName, impliedBytes } from '../../../src/common/content/hashing.ts'
import { BarterError } from '../../../src/common/errors.ts'
import { Import } from '../../../src/config/sections/import.ts'
import { type ImportItem, importItems } from '../../../src/dag/import/importer.ts'
import { encodeUnixfs, type UnixfsData, unixfsTypes } from '../../../src/dag/unixfs/data.ts'
import { readEntry } from '../../../src/dag/unixfs/entry.ts'
import { importSettings } from '../../../src/node/operations/import-settings.ts'
import { collect } from '../../support/bytes.ts'

const sha256 = hasherByName('sha2-256')

export async function* inPieces(bytes: Uint8Array, pieceBytes = 65_536) {
  for (let offset = 0; offset < bytes.length; offset += pieceBytes) yield bytes.subarray(offset, offset + pieceBytes)
}

export function file(path: string, content: Uint8Array | string): ImportItem {
  return { type: 'file', path, content: inPieces(typeof content === 'string' ? Buffer.from(content) : content) }
}

/** A source and sink in memory that notes what is read, with ways to build DAGs by hand. */
export class MemoryBlocks {
  readonly stored = new Map<string, Uint8Array>()
  readonly origins: unknown[] = []
  reads: string[] = []

  async put({ cid, bytes }: { cid: CID; bytes: Uint8Array }, origin?: unknown) {
    this.stored.set(cid.toString(), bytes)
    if (origin) this.origins.push(origin)
  }

  async get(cid: CID) {
    this.reads.push(cid.toString())
    const bytes = this.stored.get(cid.toString()) ?? impliedBytes(cid)
    if (!bytes) throw new BarterError('not-found', `could not find ${cid}`)
    return bytes
  }

  /** Imports as `add` does with these options and `Import` settings. */
  events(items: Iterable<ImportItem>, options = {}, config = {}, wrap = false) {
    return collect(importItems(items, this, importSettings(importOptions(options), Import.parse(config)), wrap))
  }

  async add(...args: Parameters<MemoryBlocks['events']>) {
    return ((await this.events(...args)).at(-1) as { cid: CID }).cid
  }

  entry(cid: CID): Promise<any> {
    return readEntry(this, cid)
  }

  block(codec: number, bytes: Uint8Array) {
    const cid = CID.createV1(codec, sha256.digestSync(bytes))
    this.stored.set(cid.toString(), bytes)
    return cid
  }

  raw(content: Uint8Array | string) {
    return this.block(0x55, Buffer.from(content))
  }

  cbor(value: unknown) {
    return this.block(dagCbor.code, dagCbor.encode(value))
  }

  unixfs(message: UnixfsData, Links: dagPb.PBLink[] = []) {
    return this.block(dagPb.code, dagPb.encode(dagPb.prepare({ Data: encodeUnixfs(message), Links })))
  }

  /** A folder whose links state no sizes. */
  folder(entries: Record<string, CID>) {
    const links = Object.entries(entries).map(([Name, Hash]) => ({ Name, Hash }))
    return this.unixfs({ type: unixfsTypes.directory }, links)
  }

  fileOf(pieces: CID[], pieceSize: number) {
    const links = pieces.map((Hash) => ({ Hash }))
    return this.unixfs({ type: unixfsTypes.file, blockSizes: pieces.map(() => pieceSize) }, links)
  }

  /** Four blocks that make a file of a billion bytes, each of them the same leaf. */
  billionLinks() {
    return [1, 1e3, 1e6].reduce((piece, size) => this.fileOf(Array(1000).fill(piece), size), this.raw('x'))
  }
}
