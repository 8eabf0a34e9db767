import { itemWeights } from '../../defaults/dag.ts'
import type { OnLink, Outline } from './outline.ts'

const major = { bytes: 2, text: 3, list: 4, map: 5, tag: 6, simple: 7 } as const
const LINK_TAG = 42
const INDEFINITE = 31
const BREAK = 0xff

/** Hears of the byte strings that are values in the outermost map. */
type OnField = (key: Uint8Array, value: Uint8Array) => void

/** Passes once over any well-formed CBOR, whatever its tags, order of keys or depth. */
export function scanCbor(bytes: Uint8Array, onLink?: OnLink, onField?: OnField): Outline {
  const outline = { weight: 0, depth: 0 }
  /** The items still to come at each outer level, and at this one. */
  const outer: number[] = []
  let left = 1
  let at = 0
  let isLink = false
  let lastText = bytes.subarray(0, 0)
  const skip = (count: number): number => {
    if (count > bytes.length - at) throw new Error('not enough data')
    at += count
    return at - count
  }

  while (left > 0) {
    const head = bytes[skip(1)] as number
    const type = head >> 5
    const info = head & 31
    if (info > 27 && (info !== INDEFINITE || type < major.bytes || type === major.tag))
      throw new Error('a reserved head')
    let argument = info < 24 ? info : 0
    if (info === INDEFINITE) argument = Number.POSITIVE_INFINITY
    else if (info >= 24)
      for (let index = skip(1 << (info - 24)); index < at; index++) argument = argument * 256 + (bytes[index] as number)

    if (type === major.tag) {
      isLink = argument === LINK_TAG
      outline.weight += isLink ? itemWeights.link : itemWeights.scalar
      continue
    }
    if (head === BREAK) {
      if (left !== Number.POSITIVE_INFINITY) throw new Error('a break outside any list')
      left = 1
    }
    left--
    if (type === major.list || type === major.map || (info === INDEFINITE && head !== BREAK)) {
      outline.weight += itemWeights.container
      outline.depth = Math.max(outline.depth, outer.push(left))
      if (type === major.map && Number.isFinite(argument))
        outline.weight += Math.max(0, argument - itemWeights.usualKeys) * itemWeights.surplusKey
      left = type === major.map ? 2 * argument : argument
    } else if (type === major.bytes) {
      const start = skip(argument)
      outline.weight += itemWeights.bytes
      if (isLink && (argument === 0 || bytes[start] !== 0)) throw new Error('a link lacks its leading zero')
      if (isLink) onLink?.(bytes.subarray(start + 1, at))
      else if (outer.length === 1 && left % 2 === 0) onField?.(lastText, bytes.subarray(start, at))
    } else if (type === major.text) {
      const start = skip(argument)
      outline.weight += itemWeights.text
      if (onField && outer.length === 1) lastText = bytes.subarray(start, at)
    } else {
      outline.weight += itemWeights.scalar
    }
    isLink = false
    while (left === 0 && outer.length > 0) left = outer.pop() as number
  }
  if (at < bytes.length) throw new Error('bytes follow the document')
  return outline
}
