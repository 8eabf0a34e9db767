import { z } from 'zod'
import { httpHeaders, section } from '../fields.ts'

export const API = section({
  HTTPHeaders: httpHeaders.describe(
    'Headers added to replies. `Access-Control-Allow-Origin` lists the web origins that may call the API.',
  ),
  AllowedHosts: z
    .array(z.string())
    .default([])
    .describe(
      "Names by which a browser may call the API besides this machine's addresses, as behind a proxy. `*` allows any.",
    ),
  Authorizations: z
    .record(
      z.string(),
      z.object({
        AuthSecret: z.string().meta({ secret: true, description: '`bearer:TOKEN` or `basic:USER:PASSWORD`.' }),
        AllowedPaths: z.array(z.string()).default([]).describe('Path prefixes open to this caller, such as `/api/v0`.'),
      }),
    )
    .default({})
    .describe('Callers by name. With any listed, every request needs one of their secrets.'),
})
