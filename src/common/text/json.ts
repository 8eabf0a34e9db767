import { parse, printParseErrorCode, visit } from 'jsonc-parser'
import { MAX_JSON_DEPTH } from '../../defaults/config.ts'
import { BarterError } from '../errors.ts'

const LENIENT = { allowTrailingComma: true }

const PROBLEMS: Record<string, string> = {
  InvalidSymbol: 'this is not JSON (text goes in straight double quotes)',
  InvalidEscapeCharacter: 'a backslash must be doubled',
  UnexpectedEndOfString: 'a closing quote is missing',
  EndOfFileExpected: 'there is more after the end',
}

function describeProblem(code: string): string {
  return PROBLEMS[code] ?? code.replace(/\B[A-Z]/g, ' $&').toLowerCase()
}

/**
 * Parses JSON that a person wrote, allowing comments and trailing commas. An error gives `name`, line and column,
 * and never quotes a value, which may be a secret.
 */
export function parseJson(text: string, name: string): unknown {
  if (text.trim() === '') throw new BarterError('bad-input', `${name} is empty`)
  const keysByLevel: Set<string>[] = []
  const refuse = (problem: string, line: number, column: number): never => {
    throw new BarterError('bad-input', `${name}, line ${line + 1}, column ${column + 1}: ${problem}`)
  }
  const enter = (_offset: number, _length: number, line: number, column: number): void => {
    if (keysByLevel.push(new Set()) > MAX_JSON_DEPTH) refuse(`nested deeper than ${MAX_JSON_DEPTH}`, line, column)
  }
  const leave = (): void => void keysByLevel.pop()
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(key, _offset, _length, line, column) {
        if (key === '__proto__') refuse('__proto__ cannot be a key', line, column)
        if (keysByLevel.at(-1)?.has(key)) refuse(`the key ${JSON.stringify(key)} appears twice`, line, column)
        keysByLevel.at(-1)?.add(key)
      },
      onError: (code, _offset, _length, line, column) =>
        refuse(describeProblem(printParseErrorCode(code)), line, column),
    },
    LENIENT,
  )
  return parse(text, [], LENIENT)
}
