import { hashFunctions } from '../../common/content/hashing.ts'
import { multibases } from '../../common/content/identifiers.ts'
import { codecCodes } from '../../dag/codecs.ts'
import { command } from '../framework/command.ts'
import { ipldCodecs } from './names.ts'

interface Named {
  Code: number
  Name: string
}

const numeric = { type: 'bool', help: 'Show the codes too.' } as const

/** Kubo cannot read these, so nobody should be led to write them. */
const unlistedBases = ['base8', 'base10', 'base32z']

/** By the prefix's letter, with the small one before the capital. */
function byPrefix(one: Named, other: Named): number {
  const letter = ({ Code }: Named): number => String.fromCodePoint(Code).toLowerCase().codePointAt(0) ?? 0
  return letter(one) - letter(other) || other.Code - one.Code
}

export const bases = command({
  summary: 'List the multibases.',
  options: { prefix: { type: 'bool', help: 'Show the prefixes too.' }, numeric },
  runsIn: 'caller',
  output: 'value',
  async run(): Promise<Named[]> {
    const listed = multibases.filter(({ name }) => !unlistedBases.includes(name))
    const named = listed.map(({ name, prefix }) => ({ Code: prefix.codePointAt(0) ?? 0, Name: name }))
    return [{ Code: 0, Name: 'identity' }, ...named].sort(byPrefix)
  },
  text(list, { options }) {
    const line = ({ Code, Name }: Named): string => {
      const prefix = options.prefix ? `${Code === 0 ? ' ' : String.fromCodePoint(Code)}  ` : ''
      return `${prefix}${options.numeric ? `${String(Code).padStart(options.prefix ? 6 : 7)}  ` : ''}${Name}\n`
    }
    return list.map(line).join('')
  },
})

function byCode(list: Named[]): Named[] {
  return list.toSorted((one, other) => one.Code - other.Code)
}

function codeLines(list: Named[], { options }: { options: { numeric?: boolean } }): string {
  return list.map(({ Code, Name }) => `${options.numeric ? `${String(Code).padStart(5)}  ` : ''}${Name}\n`).join('')
}

export const codecs = command({
  summary: 'List the codecs that a CID may name.',
  options: {
    numeric: { ...numeric, aliases: ['n'] },
    supported: { type: 'bool', aliases: ['s'], help: 'Only those that barter knows.' },
  },
  runsIn: 'caller',
  output: 'value',
  run: async ({ options }) =>
    byCode(Object.entries(options.supported ? codecCodes : ipldCodecs).map(([Name, Code]) => ({ Code, Name }))),
  text: codeLines,
})

export const hashes = command({
  summary: 'List the hash functions by which blocks may be named.',
  options: {
    numeric: { ...numeric, aliases: ['n'] },
    supported: { type: 'bool', aliases: ['s'], help: 'Changes nothing: all of them are supported.' },
  },
  runsIn: 'caller',
  output: 'value',
  run: async () => byCode(hashFunctions.map(({ code, name }) => ({ Code: code, Name: name }))),
  text: codeLines,
})
