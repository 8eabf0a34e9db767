import type { MountPaths } from '../../node/mounts/mount-all.ts'

/** Kubo's lines, for which scripts wait. */
export function mountLines(paths: MountPaths): string[] {
  return Object.entries(paths).flatMap(([kind, path]) => (path ? [`${kind.padEnd(4)} mounted at: ${path}`] : []))
}
