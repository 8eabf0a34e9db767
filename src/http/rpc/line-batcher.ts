import type { ServerResponse } from 'node:http'
import { lineBatchBytes, lineBatchMs } from '../../defaults/api.ts'

/** Writes a lone line at once, and lines that follow each other closely in one system call. */
export class LineBatcher {
  readonly #response: ServerResponse
  #lines = ''
  #timer: NodeJS.Timeout | undefined

  constructor(response: ServerResponse) {
    this.#response = response
  }

  write(line: string): void {
    if (this.#timer === undefined) {
      this.#response.write(line)
      this.#timer = setTimeout(() => this.flush(), lineBatchMs)
      return
    }
    this.#lines += line
    if (this.#lines.length >= lineBatchBytes) this.flush()
  }

  flush(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
    if (this.#lines !== '') this.#response.write(this.#lines)
    this.#lines = ''
  }
}
