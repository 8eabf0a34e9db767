import { decodeMessage, encodeMessage, message, streamMessage } from 'protons-runtime'
import { alloc as uint8ArrayAlloc } from 'uint8arrays/alloc'
import type { Codec, DecodeOptions } from 'protons-runtime'
import type { Uint8ArrayList } from 'uint8arraylist'

export interface PointerQuery {
  key: Uint8Array<ArrayBuffer>
  purpose: string
}

export namespace PointerQuery {
  let _codec: Codec<PointerQuery>

  export const codec = (): Codec<PointerQuery> => {
    if (_codec == null) {
      _codec = message<PointerQuery>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.key != null && obj.key.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.key)
        }

        if ((obj.purpose != null && obj.purpose !== '')) {
          w.uint32(18)
          w.string(obj.purpose)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          key: uint8ArrayAlloc(0),
          purpose: ''
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.key = reader.bytes()
              break
            }
            case 2: {
              obj.purpose = reader.string()
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.key`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.purpose`,
                value: reader.string()
              }
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface PointerQueryKeyFieldEvent {
    field: '$.key'
    value: Uint8Array<ArrayBuffer>
  }

  export interface PointerQueryPurposeFieldEvent {
    field: '$.purpose'
    value: string
  }

  export function encode (obj: Partial<PointerQuery>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, PointerQuery.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerQuery>): PointerQuery {
    return decodeMessage(buf, PointerQuery.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerQuery>): Generator<PointerQueryKeyFieldEvent | PointerQueryPurposeFieldEvent> {
    return streamMessage(buf, PointerQuery.codec(), opts)
  }
}

export interface PointerRecord {
  path: string
  purpose: string
  expiresAt: bigint
}

export namespace PointerRecord {
  let _codec: Codec<PointerRecord>

  export const codec = (): Codec<PointerRecord> => {
    if (_codec == null) {
      _codec = message<PointerRecord>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.path != null && obj.path !== '')) {
          w.uint32(10)
          w.string(obj.path)
        }

        if ((obj.purpose != null && obj.purpose !== '')) {
          w.uint32(18)
          w.string(obj.purpose)
        }

        if ((obj.expiresAt != null && obj.expiresAt !== 0n)) {
          w.uint32(25)
          w.fixed64(obj.expiresAt)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          path: '',
          purpose: '',
          expiresAt: 0n
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.path = reader.string()
              break
            }
            case 2: {
              obj.purpose = reader.string()
              break
            }
            case 3: {
              obj.expiresAt = reader.fixed64()
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.path`,
                value: reader.string()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.purpose`,
                value: reader.string()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.expiresAt`,
                value: reader.fixed64()
              }
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface PointerRecordPathFieldEvent {
    field: '$.path'
    value: string
  }

  export interface PointerRecordPurposeFieldEvent {
    field: '$.purpose'
    value: string
  }

  export interface PointerRecordExpiresAtFieldEvent {
    field: '$.expiresAt'
    value: bigint
  }

  export function encode (obj: Partial<PointerRecord>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, PointerRecord.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerRecord>): PointerRecord {
    return decodeMessage(buf, PointerRecord.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerRecord>): Generator<PointerRecordPathFieldEvent | PointerRecordPurposeFieldEvent | PointerRecordExpiresAtFieldEvent> {
    return streamMessage(buf, PointerRecord.codec(), opts)
  }
}
