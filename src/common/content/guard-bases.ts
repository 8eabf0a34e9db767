import { identifierLimits } from '../../defaults/identifiers.ts'
import { checkLength, slowBases } from './identifiers.ts'

let isGuarded = false

/**
 * libp2p writes the peer ids and addresses in a stranger's message in base58 before barter sees them, however long
 * they are. This makes the codecs themselves refuse what no identifier can be, so that such a message is dropped as
 * malformed. It holds for the whole process, so only barter's own program calls it.
 */
export function guardSlowBases(): void {
  if (isGuarded) return
  isGuarded = true
  for (const base of slowBases) {
    const { baseEncode, baseDecode } = base
    const what = `an identifier in ${base.name}`
    const encode = (bytes: Uint8Array): string => {
      checkLength(what, bytes.length, identifierLimits.cidBytes, 'bytes')
      return baseEncode(bytes)
    }
    const decode = (text: string): Uint8Array => {
      checkLength(what, text.length, identifierLimits.cidCharacters, 'characters')
      return baseDecode(text)
    }
    // `encode` and `decode` lead through these two. The base's own `baseEncode` and `baseDecode` stay for longer data.
    Object.assign(base.encoder, { baseEncode: encode })
    Object.assign(base.decoder, { baseDecode: decode })
  }
}
