import { mnemonicToSeedWebcrypto, validateMnemonic } from '@scure/bip39'
import { quote } from '../../common/content/ipfs-path.ts'
import { BarterError } from '../../common/errors.ts'
import { typedWords } from './typed-words.ts'

const WORD_COUNTS = [12, 15, 18, 21, 24]
/** With fewer words of a list than this, a text is not taken for an attempt at a phrase. */
const LEAST_KNOWN_WORDS = 4
/** BIP-39 tells words apart by so many letters, and steel plates hold no more. */
const ABBREVIATION_LETTERS = 4
/** Anything longer is no slip in one word, and may hold much of the phrase. */
const LONGEST_NAMED_WORD = 20

const wordlists = [
  () => import('@scure/bip39/wordlists/english.js'),
  () => import('@scure/bip39/wordlists/spanish.js'),
  () => import('@scure/bip39/wordlists/french.js'),
  () => import('@scure/bip39/wordlists/italian.js'),
  () => import('@scure/bip39/wordlists/portuguese.js'),
  () => import('@scure/bip39/wordlists/czech.js'),
  () => import('@scure/bip39/wordlists/japanese.js'),
  () => import('@scure/bip39/wordlists/korean.js'),
  () => import('@scure/bip39/wordlists/simplified-chinese.js'),
  () => import('@scure/bip39/wordlists/traditional-chinese.js'),
]

/** The typed words as one language has them. */
interface Reading {
  /** The list's words by how they may be typed. */
  spellings: Map<string, string>
  /** The positions of those that it lacks, from 1. */
  unknown: number[]
}

/** No two words of a list differ in their accents alone. */
const withoutAccents = (word: string): string => word.normalize('NFKD').replace(/[\u0300-\u036f]/g, '')

function spellingsOf(wordlist: string[], typed: string[]): Map<string, string> {
  const isAbbreviated = typed.every((word) => /^[a-z\d]+$/.test(word) && word.length <= ABBREVIATION_LETTERS)
  const letters = isAbbreviated ? ABBREVIATION_LETTERS : undefined
  return new Map(wordlist.map((word) => [withoutAccents(word).slice(0, letters), word]))
}

function isRunTogether(text: string, spellings: Map<string, string>): boolean {
  for (let end = 1; end < text.length; end++) {
    const rest = text.slice(end)
    if (spellings.has(text.slice(0, end)) && (spellings.has(rest) || isRunTogether(rest, spellings))) return true
  }
  return false
}

/** It names one word at most, and never what the word should have been. */
function faultOf(typed: string[], { spellings, unknown: [first, ...others] }: Reading): string {
  if (first !== undefined) {
    const word = typed[first - 1] as string
    const more = others.length > 0 ? `; look also at ${others.map((at) => `word ${at}`).join(', ')}` : ''
    if (word.length > LONGEST_NAMED_WORD || isRunTogether(withoutAccents(word), spellings)) {
      return `word ${first} of the seed phrase is not one word of the BIP-39 list: a space may be missing${more}`
    }
    return `word ${first} of the seed phrase, ${quote(word.normalize())}, is not in the BIP-39 list${more}`
  }
  if (!WORD_COUNTS.includes(typed.length)) {
    return `the seed phrase has ${typed.length} words; it must have 12, 15, 18, 21 or 24`
  }
  return "the seed phrase's checksum is wrong: one of its words is mistaken for another, or they are out of order"
}

/** The 64 bytes of a BIP-39 phrase in any of its languages, with no passphrase. Undefined if the text is no phrase. */
export async function seedOfPhrase(text: string): Promise<Uint8Array | undefined> {
  const typed = typedWords(text)
  if (typed.length < LEAST_KNOWN_WORDS) return undefined
  const plain = typed.map(withoutAccents)
  let best: Reading | undefined
  for (const load of wordlists) {
    const { wordlist } = await load()
    const spellings = spellingsOf(wordlist, plain)
    const words = plain.map((word) => spellings.get(word))
    const unknown = words.flatMap((word, index) => (word === undefined ? index + 1 : []))
    const phrase = words.join(' ')
    if (unknown.length === 0 && validateMnemonic(phrase, wordlist)) return mnemonicToSeedWebcrypto(phrase)
    if (!best || unknown.length < best.unknown.length) best = { spellings, unknown }
  }
  const known = typed.length - (best?.unknown.length ?? 0)
  if (!best || known < Math.max(LEAST_KNOWN_WORDS, typed.length / 2)) return undefined
  throw new BarterError('bad-input', faultOf(typed, best))
}
