import type { CID } from 'multiformats/cid'
import type { ImportEvent } from '../../dag/import/importer.ts'
import { toGoMode } from '../shared/file-mode.ts'

export interface AddEvent {
  Name: string
  Hash?: string
  Bytes?: number
  Size?: string
  Mode?: string
  Mtime?: number
  MtimeNsecs?: number
}

export function report(event: ImportEvent, cidText: (cid: CID) => string): AddEvent {
  const { mode = 0, mtime, isSymlink } = event.rootAttributes
  const goMode = isSymlink ? toGoMode(0o777, 'symlink') : toGoMode(mode, 'file')
  return {
    Name: event.path,
    ...(event.type === 'progress'
      ? { Bytes: event.bytes || undefined }
      : { Hash: cidText(event.cid), Size: String(event.size) }),
    Mode: goMode ? `0${goMode.toString(8)}` : undefined,
    Mtime: Number(mtime?.secs ?? 0) || undefined,
    MtimeNsecs: mtime?.nsecs || undefined,
  }
}
