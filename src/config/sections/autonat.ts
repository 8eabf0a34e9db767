import { z } from 'zod'
import { section } from '../fields.ts'

export const AutoNAT = section({
  ServiceMode: z
    .enum(['enabled', 'disabled', 'legacy-v1'])
    .default('disabled')
    .transform((mode) => (mode === 'legacy-v1' ? 'enabled' : mode))
    .describe(
      'Ask peers which of our addresses they can dial, and do the same for them. `legacy-v1` counts as `enabled`.',
    ),
})
