import { isAbsolute } from 'node:path'
import { z } from 'zod'
import { COMPRESSION_MODES, DEFAULT_COMPRESSION } from '../../defaults/store.ts'
import { section, size } from '../fields.ts'

export const Datastore = section({
  StorageMax: size
    .prefault('10GB')
    .describe('Disk space for blocks. The least recently used unpinned ones are evicted to stay within it.'),
  Compression: z
    .enum(COMPRESSION_MODES)
    .default(DEFAULT_COMPRESSION)
    .describe('How hard new blocks are compressed on disk.'),
  FilestoreFolders: z
    .array(z.string().refine(isAbsolute, 'expected an absolute path'))
    .default([])
    .describe('Folders whose files `add --nocopy` may refer to. With none, the folder that holds the repo.'),
})
