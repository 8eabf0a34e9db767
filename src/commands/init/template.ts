import { BarterError, messageOf } from '../../common/errors.ts'
import { parseJson } from '../../common/text/json.ts'
import type { NewConfig } from '../../config/file.ts'
import { privateKeyOf } from '../../config/identity.ts'
import { parseConfig, requireDocument } from '../../config/parse.ts'

export type Template = Pick<NewConfig, 'template' | 'privateKey'> & { warnings: string[] }

/** Checks the config that a repo is to start with, which may be Kubo's. Without a private key it gets a new one. */
export function readTemplate(text: string, name: string): Template {
  const value = parseJson(text, name)
  try {
    const template = requireDocument(value)
    const { config, warnings } = parseConfig(template)
    return { template, warnings, privateKey: config.Identity.PrivKey ? privateKeyOf(config) : undefined }
  } catch (error) {
    throw new BarterError('bad-input', `${name}: ${messageOf(error)}`)
  }
}
