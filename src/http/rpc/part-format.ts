/** How Kubo marks what a part of an upload is. */
export const partTypes = {
  file: 'application/octet-stream',
  directory: 'application/x-directory',
  symlink: 'application/symlink',
} as const
