import type { CID } from 'multiformats/cid'
import { BarterError } from '../common/errors.ts'
import { MAX_PIN_NAME_BYTES } from '../defaults/repo.ts'

export function checkPinName(name: string | undefined): void {
  const length = Buffer.byteLength(name ?? '')
  if (length > MAX_PIN_NAME_BYTES) {
    throw new BarterError('limit', `pin name is ${length} bytes (max ${MAX_PIN_NAME_BYTES} bytes)`)
  }
}

/** What a pin's fetch is called in the list of transfers. */
export function pinLabel(cid: CID): string {
  return `pin add /ipfs/${cid}`
}

/** The pin that an import makes of Kubo's file tree if the repo has one of its own, and always made in format 1. */
export const FILES_PIN_NAME = 'kubo-files'
