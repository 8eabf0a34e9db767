/** One part of an upload: a file, a symlink, or with neither content nor target a folder. */
export interface Part {
  path?: string
  content?: string | Uint8Array
  target?: string
  /** The query of its form name, such as `mode=0644&mtime=1`. */
  attributes?: string
}

const boundary = 'a-boundary-that-no-test-content-holds'

/** A request's headers and body, with the parts as Kubo's command line sends them. */
export function upload(parts: Part[]) {
  const pieces = parts.flatMap(({ path = '', content, target, attributes }) => {
    const type = content !== undefined ? 'octet-stream' : target !== undefined ? 'symlink' : 'x-directory'
    const name = `name="file${attributes ? `?${attributes}` : ''}"; filename="${encodeURIComponent(path)}"`
    const head = `--${boundary}\r\nContent-Disposition: form-data; ${name}\r\nContent-Type: application/${type}\r\n\r\n`
    return [head, content ?? target ?? '', '\r\n']
  })
  return {
    headers: { 'Content-Type': `multipart/form-data; boundary=${boundary}` },
    body: Buffer.concat([...pieces, `--${boundary}--\r\n`].map((piece) => Buffer.from(piece as string))),
  }
}
