import { CID } from 'multiformats/cid'
import { bufferOf } from '../../common/content/block.ts'
import { checkLength, cidFromText } from '../../common/content/identifiers.ts'
import { BarterError } from '../../common/errors.ts'
import { dagLimits, itemWeights } from '../../defaults/dag.ts'
import { identifierLimits } from '../../defaults/identifiers.ts'
import type { OnLink, Outline } from './outline.ts'

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = Buffer.from('"\\,: ')
const [LIST, LIST_END, MAP, MAP_END] = Buffer.from('[]{}')
const SLASH = /^"(\/|\\\/|\\u002f)"$/i
const LONGEST_SLASH = '"\\u002f"'.length

function endsWord(byte: number): boolean {
  return byte <= (SPACE as number) || byte === COMMA || byte === LIST_END || byte === MAP_END || byte === COLON
}

/**
 * Passes once over JSON. With `hasLinks`, a map that begins with the key "/" and a string is a link. The order of the
 * tokens is left for the decoder to check.
 */
export function scanJson(input: Uint8Array, hasLinks: boolean, onLink?: OnLink): Outline {
  const bytes = bufferOf(input)
  const outline = { weight: 0, depth: 0 }
  let depth = 0
  const keysAtDepth = new Uint32Array(dagLimits.nesting + 1)
  let slowBaseWork = 0
  let after: 'map' | 'slash' | undefined

  const link = (text: string): void => {
    const isLinear = text.startsWith('b')
    if (!isLinear) checkLength('a CID', text.length, identifierLimits.cidCharacters, 'characters')
    slowBaseWork += isLinear ? 0 : text.length ** 2
    if (slowBaseWork > identifierLimits.slowBaseWork)
      throw new BarterError('limit', 'too many long links in base58 or base36')
    outline.weight += itemWeights.link
    onLink?.((isLinear ? CID.parse(text) : cidFromText(text)).bytes)
  }

  for (let at = 0; at < bytes.length; ) {
    const start = at
    const byte = bytes[at++] as number
    if (byte === LIST || byte === MAP) {
      outline.weight += itemWeights.container
      outline.depth = Math.max(outline.depth, ++depth)
      keysAtDepth[depth] = 0
      after = byte === MAP && hasLinks ? 'map' : undefined
    } else if (byte === QUOTE) {
      let escapes = 0
      for (; at < bytes.length && bytes[at] !== QUOTE; at++) {
        if (bytes[at] !== BACKSLASH) continue
        at++
        escapes++
      }
      if (++at > bytes.length) throw new Error('a string does not end')
      outline.weight += itemWeights.text
      if (after === 'slash')
        link(escapes > 0 ? JSON.parse(bytes.toString('utf8', start, at)) : bytes.toString('latin1', start + 1, at - 1))
      const isSlash = after === 'map' && at - start <= LONGEST_SLASH && SLASH.test(bytes.toString('latin1', start, at))
      after = isSlash ? 'slash' : undefined
    } else if (byte === LIST_END || byte === MAP_END) {
      depth--
      after = undefined
    } else if (byte === COLON) {
      const keys = (keysAtDepth[depth] ?? 0) + 1
      keysAtDepth[depth] = keys
      if (keys > itemWeights.usualKeys) outline.weight += itemWeights.surplusKey
    } else if (!endsWord(byte)) {
      while (at < bytes.length && !endsWord(bytes[at] as number) && bytes[at] !== QUOTE) at++
      // Long digits become a BigInt, which takes time by more than their length.
      checkLength('a number', at - start, dagLimits.numberCharacters, 'characters')
      outline.weight += itemWeights.jsonScalar
      after = undefined
    }
  }
  return outline
}
