import * as dagPb from '@ipld/dag-pb'
import { CID } from 'multiformats/cid'
import { hasherByCode, IDENTITY_CODE } from '../../common/content/hashing.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits } from '../../defaults/dag.ts'
import { codecCodes } from '../codecs.ts'
import type { BlockSink, FileOrigin } from '../ports.ts'
import { encodeUnixfs, type UnixfsData } from '../unixfs/data.ts'
import type { ImportSettings } from './settings.ts'

/** A DAG that has been made. */
export interface Made {
  cid: CID
  /** Bytes of all its blocks. */
  size: number
}

export interface NamedLink extends Made {
  name: string
}

/** Names blocks as the settings ask, and hands them to the sink. */
export class BlockMaker {
  readonly settings: ImportSettings
  readonly #sink: BlockSink

  constructor(settings: ImportSettings, sink: BlockSink) {
    this.settings = settings
    this.#sink = sink
  }

  /** `links` must be sorted by name. */
  encode(message: UnixfsData, links: readonly NamedLink[]): Uint8Array {
    const Links = links.map(({ cid, name, size }) => ({ Hash: cid, Name: name, Tsize: size }))
    return dagPb.encode({ Data: encodeUnixfs(message), Links }, { fieldOrder: this.settings.fieldOrder })
  }

  async node(message: UnixfsData, links: readonly NamedLink[] = []): Promise<Made> {
    const { cid, size } = await this.block(codecCodes['dag-pb'], this.encode(message, links))
    return { cid, size: links.reduce((sum, link) => sum + link.size, size) }
  }

  async block(codec: number, bytes: Uint8Array, origin?: FileOrigin): Promise<Made> {
    if (bytes.length > dagLimits.blockBytes) {
      throw new BarterError('limit', `these options make a block of ${bytes.length} bytes, which peers would refuse`)
    }
    const { cidVersion, inlineBytes = -1 } = this.settings
    const hasher = bytes.length <= inlineBytes ? hasherByCode(IDENTITY_CODE) : this.settings.hasher
    const isInline = hasher.code === IDENTITY_CODE
    const version = isInline || codec !== codecCodes['dag-pb'] ? 1 : cidVersion
    const cid = CID.create(version, codec, await hasher.digest(bytes))
    if (!isInline) await this.#sink.put({ cid, bytes }, origin)
    return { cid, size: bytes.length }
  }
}
