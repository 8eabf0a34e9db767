import { z } from 'zod'
import { section, size } from '../fields.ts'

export const Datastore = section({
  StorageMax: size.prefault('10GB').describe('Disk space for blocks. Past it, unpinned blocks are evicted.'),
  Compression: z
    .enum(['off', 'fast', 'balanced', 'best'])
    .default('fast')
    .describe('How hard new blocks are compressed on disk.'),
})
