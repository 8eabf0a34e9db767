import { z } from 'zod'
import { section } from '../fields.ts'

export const Version = section({
  AgentSuffix: z.string().default('').describe('Added to the name by which the node introduces itself to peers.'),
})
