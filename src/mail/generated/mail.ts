import { decodeMessage, encodeMessage, message, streamMessage } from 'protons-runtime'
import { alloc as uint8ArrayAlloc } from 'uint8arrays/alloc'
import type { Codec, DecodeOptions } from 'protons-runtime'
import type { Uint8ArrayList } from 'uint8arraylist'

export interface Letter {
  sender: Uint8Array<ArrayBuffer>
  recipient: Uint8Array<ArrayBuffer>
  encapsulatedKey: Uint8Array<ArrayBuffer>
  sentAt: bigint
  expiresAt: bigint
  content: Uint8Array<ArrayBuffer>
}

export namespace Letter {
  let _codec: Codec<Letter>

  export const codec = (): Codec<Letter> => {
    if (_codec == null) {
      _codec = message<Letter>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.sender != null && obj.sender.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.sender)
        }

        if ((obj.recipient != null && obj.recipient.byteLength > 0)) {
          w.uint32(18)
          w.bytes(obj.recipient)
        }

        if ((obj.encapsulatedKey != null && obj.encapsulatedKey.byteLength > 0)) {
          w.uint32(26)
          w.bytes(obj.encapsulatedKey)
        }

        if ((obj.sentAt != null && obj.sentAt !== 0n)) {
          w.uint32(33)
          w.fixed64(obj.sentAt)
        }

        if ((obj.expiresAt != null && obj.expiresAt !== 0n)) {
          w.uint32(41)
          w.fixed64(obj.expiresAt)
        }

        if ((obj.content != null && obj.content.byteLength > 0)) {
          w.uint32(50)
          w.bytes(obj.content)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          sender: uint8ArrayAlloc(0),
          recipient: uint8ArrayAlloc(0),
          encapsulatedKey: uint8ArrayAlloc(0),
          sentAt: 0n,
          expiresAt: 0n,
          content: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.sender = reader.bytes()
              break
            }
            case 2: {
              obj.recipient = reader.bytes()
              break
            }
            case 3: {
              obj.encapsulatedKey = reader.bytes()
              break
            }
            case 4: {
              obj.sentAt = reader.fixed64()
              break
            }
            case 5: {
              obj.expiresAt = reader.fixed64()
              break
            }
            case 6: {
              obj.content = reader.bytes()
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
                field: `${prefix}.sender`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.recipient`,
                value: reader.bytes()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.encapsulatedKey`,
                value: reader.bytes()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.sentAt`,
                value: reader.fixed64()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.expiresAt`,
                value: reader.fixed64()
              }
              break
            }
            case 6: {
              yield {
                field: `${prefix}.content`,
                value: reader.bytes()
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

  export interface LetterSenderFieldEvent {
    field: '$.sender'
    value: Uint8Array<ArrayBuffer>
  }

  export interface LetterRecipientFieldEvent {
    field: '$.recipient'
    value: Uint8Array<ArrayBuffer>
  }

  export interface LetterEncapsulatedKeyFieldEvent {
    field: '$.encapsulatedKey'
    value: Uint8Array<ArrayBuffer>
  }

  export interface LetterSentAtFieldEvent {
    field: '$.sentAt'
    value: bigint
  }

  export interface LetterExpiresAtFieldEvent {
    field: '$.expiresAt'
    value: bigint
  }

  export interface LetterContentFieldEvent {
    field: '$.content'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<Letter>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Letter.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Letter>): Letter {
    return decodeMessage(buf, Letter.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Letter>): Generator<LetterSenderFieldEvent | LetterRecipientFieldEvent | LetterEncapsulatedKeyFieldEvent | LetterSentAtFieldEvent | LetterExpiresAtFieldEvent | LetterContentFieldEvent> {
    return streamMessage(buf, Letter.codec(), opts)
  }
}

export interface MailRequest {
  digest: Uint8Array<ArrayBuffer>
  receipt: Uint8Array<ArrayBuffer>
}

export namespace MailRequest {
  let _codec: Codec<MailRequest>

  export const codec = (): Codec<MailRequest> => {
    if (_codec == null) {
      _codec = message<MailRequest>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.digest != null && obj.digest.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.digest)
        }

        if ((obj.receipt != null && obj.receipt.byteLength > 0)) {
          w.uint32(18)
          w.bytes(obj.receipt)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          digest: uint8ArrayAlloc(0),
          receipt: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.digest = reader.bytes()
              break
            }
            case 2: {
              obj.receipt = reader.bytes()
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
                field: `${prefix}.digest`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.receipt`,
                value: reader.bytes()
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

  export interface MailRequestDigestFieldEvent {
    field: '$.digest'
    value: Uint8Array<ArrayBuffer>
  }

  export interface MailRequestReceiptFieldEvent {
    field: '$.receipt'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<MailRequest>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, MailRequest.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<MailRequest>): MailRequest {
    return decodeMessage(buf, MailRequest.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<MailRequest>): Generator<MailRequestDigestFieldEvent | MailRequestReceiptFieldEvent> {
    return streamMessage(buf, MailRequest.codec(), opts)
  }
}

export interface MailReply {
  sealed: Uint8Array<ArrayBuffer>
}

export namespace MailReply {
  let _codec: Codec<MailReply>

  export const codec = (): Codec<MailReply> => {
    if (_codec == null) {
      _codec = message<MailReply>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.sealed != null && obj.sealed.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.sealed)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          sealed: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.sealed = reader.bytes()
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
                field: `${prefix}.sealed`,
                value: reader.bytes()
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

  export interface MailReplySealedFieldEvent {
    field: '$.sealed'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<MailReply>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, MailReply.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<MailReply>): MailReply {
    return decodeMessage(buf, MailReply.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<MailReply>): Generator<MailReplySealedFieldEvent> {
    return streamMessage(buf, MailReply.codec(), opts)
  }
}

export interface HoldRequest {
  digest: Uint8Array<ArrayBuffer>
  sealed: Uint8Array<ArrayBuffer>
  prefix: number
  expiresAt: bigint
  release: boolean
  size: number
}

export namespace HoldRequest {
  let _codec: Codec<HoldRequest>

  export const codec = (): Codec<HoldRequest> => {
    if (_codec == null) {
      _codec = message<HoldRequest>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.digest != null && obj.digest.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.digest)
        }

        if ((obj.sealed != null && obj.sealed.byteLength > 0)) {
          w.uint32(18)
          w.bytes(obj.sealed)
        }

        if ((obj.prefix != null && obj.prefix !== 0)) {
          w.uint32(24)
          w.uint32(obj.prefix)
        }

        if ((obj.expiresAt != null && obj.expiresAt !== 0n)) {
          w.uint32(33)
          w.fixed64(obj.expiresAt)
        }

        if ((obj.release != null && obj.release !== false)) {
          w.uint32(40)
          w.bool(obj.release)
        }

        if ((obj.size != null && obj.size !== 0)) {
          w.uint32(48)
          w.uint32(obj.size)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          digest: uint8ArrayAlloc(0),
          sealed: uint8ArrayAlloc(0),
          prefix: 0,
          expiresAt: 0n,
          release: false,
          size: 0
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.digest = reader.bytes()
              break
            }
            case 2: {
              obj.sealed = reader.bytes()
              break
            }
            case 3: {
              obj.prefix = reader.uint32()
              break
            }
            case 4: {
              obj.expiresAt = reader.fixed64()
              break
            }
            case 5: {
              obj.release = reader.bool()
              break
            }
            case 6: {
              obj.size = reader.uint32()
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
                field: `${prefix}.digest`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.sealed`,
                value: reader.bytes()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.prefix`,
                value: reader.uint32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.expiresAt`,
                value: reader.fixed64()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.release`,
                value: reader.bool()
              }
              break
            }
            case 6: {
              yield {
                field: `${prefix}.size`,
                value: reader.uint32()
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

  export interface HoldRequestDigestFieldEvent {
    field: '$.digest'
    value: Uint8Array<ArrayBuffer>
  }

  export interface HoldRequestSealedFieldEvent {
    field: '$.sealed'
    value: Uint8Array<ArrayBuffer>
  }

  export interface HoldRequestPrefixFieldEvent {
    field: '$.prefix'
    value: number
  }

  export interface HoldRequestExpiresAtFieldEvent {
    field: '$.expiresAt'
    value: bigint
  }

  export interface HoldRequestReleaseFieldEvent {
    field: '$.release'
    value: boolean
  }

  export interface HoldRequestSizeFieldEvent {
    field: '$.size'
    value: number
  }

  export function encode (obj: Partial<HoldRequest>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, HoldRequest.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<HoldRequest>): HoldRequest {
    return decodeMessage(buf, HoldRequest.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<HoldRequest>): Generator<HoldRequestDigestFieldEvent | HoldRequestSealedFieldEvent | HoldRequestPrefixFieldEvent | HoldRequestExpiresAtFieldEvent | HoldRequestReleaseFieldEvent | HoldRequestSizeFieldEvent> {
    return streamMessage(buf, HoldRequest.codec(), opts)
  }
}

export interface HoldReply {
  isHeld: boolean
  refusal: string
  receipts: Uint8Array<ArrayBuffer>
}

export namespace HoldReply {
  let _codec: Codec<HoldReply>

  export const codec = (): Codec<HoldReply> => {
    if (_codec == null) {
      _codec = message<HoldReply>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.isHeld != null && obj.isHeld !== false)) {
          w.uint32(8)
          w.bool(obj.isHeld)
        }

        if ((obj.refusal != null && obj.refusal !== '')) {
          w.uint32(18)
          w.string(obj.refusal)
        }

        if ((obj.receipts != null && obj.receipts.byteLength > 0)) {
          w.uint32(26)
          w.bytes(obj.receipts)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          isHeld: false,
          refusal: '',
          receipts: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.isHeld = reader.bool()
              break
            }
            case 2: {
              obj.refusal = reader.string()
              break
            }
            case 3: {
              obj.receipts = reader.bytes()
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
                field: `${prefix}.isHeld`,
                value: reader.bool()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.refusal`,
                value: reader.string()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.receipts`,
                value: reader.bytes()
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

  export interface HoldReplyIsHeldFieldEvent {
    field: '$.isHeld'
    value: boolean
  }

  export interface HoldReplyRefusalFieldEvent {
    field: '$.refusal'
    value: string
  }

  export interface HoldReplyReceiptsFieldEvent {
    field: '$.receipts'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<HoldReply>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, HoldReply.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<HoldReply>): HoldReply {
    return decodeMessage(buf, HoldReply.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<HoldReply>): Generator<HoldReplyIsHeldFieldEvent | HoldReplyRefusalFieldEvent | HoldReplyReceiptsFieldEvent> {
    return streamMessage(buf, HoldReply.codec(), opts)
  }
}
