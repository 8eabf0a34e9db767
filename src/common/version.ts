import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { MAX_AGENT_LENGTH } from '../defaults/config.ts'
import { packageRoot } from './package-root.ts'

export const version: string = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version

/** How the node names itself to peers. */
export const agentVersion: string = `barter/${version}`

/** The same, with what a launcher or the operator has added. */
export function agentWith(suffix: string): string {
  const plain = suffix.replace(/\p{C}/gu, '').trim()
  return plain === '' ? agentVersion : [...`${agentVersion}/${plain}`].slice(0, MAX_AGENT_LENGTH).join('')
}

/**
 * The version for Kubo's clients, which choose their wire forms by it: the release of Kubo whose API barter answers.
 * They all read past a hyphen, as in Kubo's own `-rc1`, while a `+` stops those written in Python.
 */
export const versionAsKubo: string = `0.43.1-barter.${version}`
