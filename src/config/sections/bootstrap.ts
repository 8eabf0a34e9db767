import { z } from 'zod'
import { address } from '../fields.ts'

export const Bootstrap = z
  .array(z.union([z.literal('auto'), address]))
  .default([])
  .describe('Peers dialled at start, each ending in `/p2p/ID`. `auto` stands for those of the public IPFS network.')
