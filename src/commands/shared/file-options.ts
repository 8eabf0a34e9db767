import type { OptionSpecs } from '../framework/command.ts'

/** Options that say which local files the CLI uploads. Only `empty-dirs` is left to the handler. */
export const fileOptions = {
  recursive: { type: 'bool', aliases: ['r'], help: 'Take folders with all they hold.' },
  'dereference-args': { type: 'bool', help: 'Follow symlinks that are named as arguments.' },
  'dereference-symlinks': { type: 'bool', help: 'Follow every symlink, also inside folders.' },
  'stdin-name': { type: 'string', help: 'The name to give to standard input.' },
  hidden: { type: 'bool', aliases: ['H'], help: 'Also take hidden files inside folders.' },
  ignore: { type: 'strings', help: 'Leave out what this .gitignore-style rule matches.' },
  'ignore-rules-path': { type: 'string', help: 'A file of .gitignore-style rules.' },
  'empty-dirs': { type: 'bool', aliases: ['E'], default: true, help: 'Keep folders that hold nothing.' },
} as const satisfies OptionSpecs
