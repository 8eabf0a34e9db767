import { formatDuration, parseDuration } from '../../common/text/units.ts'
import { nameDefaults } from '../../defaults/names.ts'
import type { OptionSpecs, OptionValues } from '../framework/command.ts'

export const dhtOptions = {
  'dht-record-count': {
    type: 'int',
    aliases: ['dhtrc'],
    default: nameDefaults.enoughAnswers,
    help: 'Answers after which the lookup ends at the latest; 0 for no such number.',
  },
  'dht-timeout': {
    type: 'string',
    aliases: ['dhtt'],
    default: formatDuration(nameDefaults.dhtTimeoutMs),
    help: 'How long the DHT is asked; 0 for no limit.',
  },
} as const satisfies OptionSpecs

/** When the lookup of a name ends. */
export function dhtLimits(options: OptionValues<typeof dhtOptions>): { answers: number; timeoutMs: number } {
  return { answers: options['dht-record-count'] || Infinity, timeoutMs: parseDuration(options['dht-timeout']) }
}
