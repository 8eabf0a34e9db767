/**
 * Takes the outcome of a request, in place of a promise. A promise that waited long has aged in V8's heap, and keeps
 * its result until the whole heap is collected. For blocks, those collections were a fifth of a fetch's CPU time.
 */
export interface Receiver<Value> {
  resolve(value: Value): void
  reject(error: unknown): void
}
