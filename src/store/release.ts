/**
 * Frees buffers that nothing else refers to, now. Left to the collector, each thread would sit on tens of MiB, and
 * pay for fresh pages with every block.
 */
export function release(...buffers: Array<Uint8Array | undefined>): void {
  for (const bytes of buffers) {
    // Smaller ones may be slices of Node's pool.
    if (bytes?.buffer instanceof ArrayBuffer && bytes.buffer.byteLength > Buffer.poolSize) bytes.buffer.transfer(0)
  }
}
