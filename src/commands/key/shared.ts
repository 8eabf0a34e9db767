import { nameDefaults } from '../../defaults/names.ts'
import type { NamedKey } from '../../names/keystore.ts'
import { nameWriter } from '../name/shared.ts'

export interface KeyOutput {
  Name: string
  Id: string
}

export function keyWriter(options: { 'ipns-base': string }): (key: Pick<NamedKey, 'label' | 'name'>) => KeyOutput {
  const write = nameWriter(options)
  return ({ label, name }) => ({ Name: label, Id: write(name) })
}

export const newKeyOptions = {
  type: { type: 'string', aliases: ['t'], default: 'ed25519', help: 'ed25519, rsa or secp256k1.' },
  size: { type: 'int', aliases: ['s'], help: `Bits of an RSA key; ${nameDefaults.leastRsaBits} if not given.` },
} as const
