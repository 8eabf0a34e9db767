import { z } from 'zod'
import { address, duration, section } from '../fields.ts'

export const Swarm = section({
  AddrFilters: z
    .array(address)
    .default([])
    .describe('Ranges such as `/ip4/10.0.0.0/ipcidr/8` that are neither dialled nor accepted.'),
  DisableNatPortMap: z.boolean().default(true).describe('Do not ask the router to forward a port by UPnP.'),
  ConnMgr: section({
    LowWater: z.int().min(0).default(32).describe('Connections left after trimming.'),
    HighWater: z.int().min(1).default(96).describe('Connections above which the least useful are closed.'),
    GracePeriod: duration.prefault('20s').describe('How long a new connection is safe from trimming.'),
  }),
})
