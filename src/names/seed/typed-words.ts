import { stripVTControlCharacters } from 'node:util'

/** A number, or a word. In Chinese each character is a word, with or without spaces. */
const TOKEN = /\d+|\p{Script=Han}|\p{L}[\p{L}\p{M}\d]*/gu
const WORD_AND_NUMBER = /\bword\s*#?(?=\d)/g
const SHORTEST_PHRASE = 12

/** Leaves out a comment, a heading such as `Recovery phrase:`, and the `Word` of `Word 1: …`. */
function withoutLabels(text: string): string {
  const bare = text.replace(/^[ \t]*#(?!\s*\d).*$/gm, '').replace(/^\s*[^\d\n:]*:/, '')
  // `word` is in the English list too, but is not all of a phrase.
  return (bare.match(WORD_AND_NUMBER)?.length ?? 0) >= SHORTEST_PHRASE ? bare.replace(WORD_AND_NUMBER, '') : bare
}

/**
 * The words of a phrase as people write it down, in lower case. Where each has its number, as when they stand in
 * columns, the numbers give the order.
 */
export function typedWords(text: string): string[] {
  const plain = stripVTControlCharacters(text)
    .normalize('NFKD')
    .replace(/\p{Cf}/gu, '')
    .toLowerCase()
  const tokens = withoutLabels(plain).match(TOKEN) ?? []
  const words = tokens.flatMap((word, at) => (/^\d/.test(word) ? [] : { word, number: Number(tokens[at - 1]) }))
  const byNumber = words.toSorted((a, b) => a.number - b.number)
  const isNumbered = byNumber.every(({ number }, index) => number === index + 1)
  return (isNumbered ? byNumber : words).map(({ word }) => word)
}
