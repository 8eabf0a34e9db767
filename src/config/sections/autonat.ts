import { z } from 'zod'
import { section } from '../fields.ts'

export const AutoNAT = section({
  ServiceMode: z
    .enum(['enabled', 'disabled'])
    .default('disabled')
    .describe('Ask peers which of our addresses they can dial, and do the same for them.'),
})
