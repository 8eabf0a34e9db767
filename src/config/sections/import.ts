import { z } from 'zod'
import { section } from '../fields.ts'

export const Import = section({
  CidVersion: z.literal([0, 1]).optional().describe('The default of `add --cid-version`.'),
  UnixFSRawLeaves: z.boolean().optional().describe('The default of `add --raw-leaves`.'),
  UnixFSChunker: z.string().optional().describe('The default of `add --chunker`.'),
  HashFunction: z.string().optional().describe('The default of `add --hash`.'),
})
