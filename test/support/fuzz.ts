/**
 * Parameters for `fc.assert(property, fuzz)`. The seed is fixed, so `npm test` always tries the same inputs.
 * `npm run fuzz` raises the count and picks a new seed; FUZZ_SEED and FUZZ_RUNS replay a failure.
 */
export const fuzz = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? 200),
}
