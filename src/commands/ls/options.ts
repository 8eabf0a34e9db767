import type { OptionSpecs } from '../framework/command.ts'

export const lsOptions = {
  headers: { type: 'bool', aliases: ['v'], help: 'Print a heading over each column.' },
  'resolve-type': { type: 'bool', default: true, help: 'Read the first block of each entry to learn its type.' },
  size: { type: 'bool', default: true, help: 'Read the first block of each entry to learn its size.' },
  stream: { type: 'bool', aliases: ['s'], help: 'Print entries as they come, unsorted.' },
  long: { type: 'bool', aliases: ['l'], help: 'Also print modes and times.' },
  human: { type: 'bool', aliases: ['H'], help: 'Print sizes in kB, MB and so on.' },
  'sort-size': { type: 'bool', aliases: ['S'], help: 'Put the largest first.' },
} as const satisfies OptionSpecs
