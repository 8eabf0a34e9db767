import { command } from '../framework/command.ts'
import { format, toBase32 } from './format.ts'
import inspect from './inspect.ts'
import { bases, codecs, hashes } from './lists.ts'

export default command({
  summary: 'Convert CIDs, and look into them. No repo is needed.',
  subcommands: { base32: toBase32, bases, codecs, format, hashes, inspect },
})
