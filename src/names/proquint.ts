const CONSONANTS = 'bdfghjklmnprstvz'
const VOWELS = 'aiou'
const WORD = `(?:[${CONSONANTS}][${VOWELS}]){2}[${CONSONANTS}]`
const PROQUINT = new RegExp(`^${WORD}(?:-${WORD})*$`)

/** The bytes that pronounceable words such as `lusab-babad` spell, two to a word; undefined for any other text. */
export function decodeProquint(text: string): Buffer | undefined {
  if (!PROQUINT.test(text)) return undefined
  const words = text.split('-')
  const bytes = Buffer.alloc(words.length * 2)
  for (const [index, word] of words.entries()) {
    const bits = [...word].reduce((value, letter, place) => {
      const alphabet = place % 2 === 0 ? CONSONANTS : VOWELS
      return value * alphabet.length + alphabet.indexOf(letter)
    }, 0)
    bytes.writeUInt16BE(bits, index * 2)
  }
  return bytes
}
