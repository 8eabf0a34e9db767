// Control characters drive a terminal, and direction overrides make a name read as another.
const unsafe = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu
const named: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }

function escaped(character: string): string {
  const code = character.charCodeAt(0)
  const digits = code.toString(16)
  return named[character] ?? (code < 0x80 ? `\\x${digits.padStart(2, '0')}` : `\\u${digits.padStart(4, '0')}`)
}

/** Text from a user or a peer as one line that cannot drive a terminal. */
export function printable(text: string): string {
  return text.replace(unsafe, escaped)
}

/** The same for text whose line breaks and tabs are its layout. */
export function printableLines(text: string): string {
  return text.replace(unsafe, (character) =>
    character === '\n' || character === '\t' ? character : escaped(character),
  )
}

/** JSON escapes only the first 32 control characters. This escapes the others, and the value stays the same. */
export function printableJson(json: string): string {
  return json.replace(unsafe, (character) =>
    character < ' ' ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}
