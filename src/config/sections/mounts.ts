import { z } from 'zod'
import { section } from '../fields.ts'

export const Mounts = section({
  IPFS: z.string().default('/ipfs').describe('Where `mount` shows content by CID. Empty leaves this mount out.'),
  IPNS: z.string().default('/ipns').describe('Where it shows names. Empty leaves this mount out.'),
  MFS: z.string().default('/mfs').describe('Where it shows the file tree. Empty leaves this mount out.'),
  FuseAllowOther: z.boolean().default(false).describe('Let all users read the mounts, and write to the tree.'),
  StoreMtime: z.boolean().default(false).describe('Store the times of what is written through the mount.'),
  StoreMode: z.boolean().default(false).describe('Store the permissions that are set through the mount.'),
})
