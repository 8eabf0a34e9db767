import { z } from 'zod'
import { duration, section } from '../fields.ts'

export const Pubsub = section({
  Enabled: z.boolean().default(false).describe('Allow the `pubsub` commands.'),
  SeenMessagesTTL: duration.prefault('2m').describe('How long a message is remembered, so that copies are dropped.'),
})
