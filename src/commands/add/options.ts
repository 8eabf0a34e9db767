import { chunkerForms } from '../../common/content/chunker-spec.ts'
import { BarterError } from '../../common/errors.ts'
import { importDefaults } from '../../defaults/dag.ts'
import type { AddOptions } from '../../node/operations/add.ts'
import type { ImportOptions } from '../../node/operations/import-settings.ts'
import type { OptionSpecs, OptionValues } from '../framework/command.ts'
import { fastProvideOptions } from '../shared/fast-provide.ts'
import { fromGoMode } from '../shared/file-mode.ts'
import { fileOptions } from '../shared/file-options.ts'

export const addOptions = {
  ...fileOptions,
  quiet: { type: 'bool', aliases: ['q'], help: 'Print only CIDs.' },
  quieter: { type: 'bool', aliases: ['Q'], help: 'Print only the last CID.' },
  silent: { type: 'bool', help: 'Print nothing.' },
  progress: { type: 'bool', aliases: ['p'], help: 'Report progress; on by default on a terminal.' },
  'only-hash': { type: 'bool', aliases: ['n'], help: 'Work out the CIDs and store nothing.' },
  'wrap-with-directory': { type: 'bool', aliases: ['w'], help: 'Put everything into one folder, to keep the names.' },
  pin: { type: 'bool', default: true, help: 'Keep what is added from being collected.' },
  'pin-name': { type: 'string', help: 'A name for the pin.' },
  'to-files': { type: 'string', help: 'Also link it at this path of the file tree, or under a path that ends in /.' },
  ...fastProvideOptions,
  'cid-version': { type: 'int', help: '0 or 1, which also makes leaves raw. Default: Import.CidVersion.' },
  hash: {
    type: 'string',
    help: 'The hash function; any but sha2-256 needs CID version 1. Default: Import.HashFunction.',
  },
  'raw-leaves': { type: 'bool', help: 'Store chunks as they are, without dag-pb. Default: Import.UnixFSRawLeaves.' },
  chunker: {
    type: 'string',
    aliases: ['s'],
    help: `${chunkerForms}. Default: Import.UnixFSChunker.`,
  },
  trickle: { type: 'bool', aliases: ['t'], help: 'Lay files out as trickle DAGs. Default: Import.UnixFSDAGLayout.' },
  'max-file-links': { type: 'int', help: 'Links in one block of a file. Default: Import.UnixFSFileMaxLinks.' },
  'max-directory-links': {
    type: 'int',
    help: 'Shard a folder with more entries. Default: Import.UnixFSDirectoryMaxLinks.',
  },
  'max-hamt-fanout': {
    type: 'int',
    help: 'Slots in one shard of a folder. Default: Import.UnixFSHAMTDirectoryMaxFanout.',
  },
  inline: { type: 'bool', help: 'Put small blocks into their CIDs.' },
  'inline-limit': {
    type: 'int',
    default: importDefaults.inlineBytes,
    help: 'The most bytes that --inline puts into a CID.',
  },
  nocopy: { type: 'bool', help: 'Refer to the files or URLs where they lie instead of storing their bytes.' },
  fscache: { type: 'bool', help: 'Store no copy of a block that the filestore already has.' },
  'preserve-mode': { type: 'bool', help: 'Store the permissions of each file and folder.' },
  'preserve-mtime': { type: 'bool', help: 'Store the time at which each was last changed.' },
  mode: { type: 'int', help: 'Store these permissions, such as 0644.' },
  mtime: { type: 'int', help: 'Store this time, in seconds since 1970.' },
  'mtime-nsecs': { type: 'int', help: 'Nanoseconds to add to --mtime.' },
} as const satisfies OptionSpecs

export function importOptions(flags: Partial<OptionValues<typeof addOptions>>): ImportOptions {
  if ((flags.mode ?? 0) < 0) throw new BarterError('bad-input', 'mode must not be negative')
  return {
    cidVersion: flags['cid-version'],
    hash: flags.hash,
    rawLeaves: flags['raw-leaves'],
    chunker: flags.chunker,
    trickle: flags.trickle,
    maxFileLinks: flags['max-file-links'],
    maxDirectoryLinks: flags['max-directory-links'],
    maxHamtFanout: flags['max-hamt-fanout'],
    inlineBytes: flags.inline ? flags['inline-limit'] : undefined,
    noCopy: flags.nocopy,
    emptyFolders: flags['empty-dirs'],
    preserveMode: flags['preserve-mode'],
    preserveMtime: flags['preserve-mtime'],
    mode: flags.mode ? fromGoMode(flags.mode) : undefined,
    mtime: flags.mtime,
    mtimeNsecs: flags['mtime-nsecs'],
  }
}

export function addSettings(flags: OptionValues<typeof addOptions>): Omit<AddOptions, 'signal'> {
  return {
    ...importOptions(flags),
    pin: flags.pin,
    pinName: flags['pin-name'],
    onlyHash: flags['only-hash'],
    toFiles: flags['to-files'],
    usesFilestore: flags.fscache,
    wrap: flags['wrap-with-directory'],
    announcesAtOnce: flags['fast-provide-root'],
  }
}
